"""A flight as a GIF: the vehicle, its track and the trajectory in force, from above."""

import os

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ...airspace.airspace import Airspace
from ...plots import style
from ...plots.animation import save_frames
from .picture import draw_backdrop, draw_dropped
from .report import Report

_FRAMES = 64


def film_flight(airspace: Airspace, report: Report, file: str | os.PathLike[str]) -> None:
    with style.styled():
        figure = Figure(figsize=(8, 3.6), dpi=100)
        canvas = FigureCanvasAgg(figure)
        axes = figure.add_axes((0.08, 0.12, 0.82, 0.79))
        draw_backdrop(axes, airspace, report)
        title = axes.set_title("Flight", fontweight="bold", animated=True)
        zones = [(since, draw_dropped(axes, zone)) for since, zone in report.dropped]
        for _, patch in zones:
            patch.set_animated(True)
        (ahead,) = axes.plot([], [], "--", color=style.INK, lw=1.2, animated=True)
        (track,) = axes.plot([], [], color=style.PATH, lw=2.6, animated=True)
        (body,) = axes.plot([], [], "o", color=style.PATH, mec="w", ms=9, animated=True)

        canvas.draw()  # the map is drawn once; each frame adds only what moves
        background, frames = canvas.copy_from_bbox(figure.bbox), []
        for row in np.linspace(0, len(report.times) - 1, _FRAMES).astype(int):
            now = report.times[row]
            begun = [flight for flight in report.flights if flight.began <= now]
            flight = (begun or report.flights[:1])[-1]
            ahead.set_data(*flight.rows[flight.times >= now - flight.began, :2][::-1].T)
            track.set_data(*report.positions[: row + 1, :2].T)
            body.set_data(*report.positions[row, :2, None])
            speed, altitude = report.speeds[row], report.positions[row, 2]
            title.set_text(f"{now - report.times[0]:.0f} s: {speed:.0f} m/s, {altitude:.0f} m up")
            canvas.restore_region(background)
            there = [patch for since, patch in zones if since <= now]
            for artist in (title, *there, ahead, track, body):
                figure.draw_artist(artist)
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    save_frames(frames, file)
