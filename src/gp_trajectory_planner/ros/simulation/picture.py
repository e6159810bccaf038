"""The picture of a flight: its track from above, and its figures over time."""

import os

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ...airspace.airspace import Airspace
from ...airspace.zone import Zone
from ...arrays import Floats
from ...plots import style
from ...plots.layers import Scene, draw_scene, window_round
from ...plots.plan_view import draw_stops
from .quadrotor import RADIUS
from .report import Report

_ASPECT = 2.4


def draw_flight(airspace: Airspace, report: Report, file: str | os.PathLike[str]) -> None:
    """Saves a PNG, SVG or PDF."""
    flown, times = report.positions[:, :2], report.times - report.times[0]
    with style.picture(file, 8, 5.6) as figure:
        grid = figure.add_gridspec(2, 4, height_ratios=(3, 1))
        above = figure.add_subplot(grid[0, :])
        legend = draw_backdrop(above, airspace, report)
        first = report.flights[0].rows[:, :2]
        legend += above.plot(*flown.T, color=style.PATH, lw=2.6, zorder=5, label="flown")
        legend += above.plot(*first.T, "--", color=style.INK, lw=0.8, zorder=6, label="first plan")
        for since, zone in report.dropped:
            legend.append(draw_dropped(above, zone))
            there = flown[np.abs(report.times - since).argmin()]
            legend += above.plot(
                *there, "o", color=style.BANNED, mec="w", zorder=7, label="when it appeared"
            )
        if report.contacts:
            legend += above.plot(
                *flown[-1], "X", color=style.BANNED, label="contact", ms=11, mec="w", zorder=8
            )
        above.set_title(_outcome(report), fontweight="bold")
        style.legend_below(figure, legend, columns=len(legend) if len(legend) < 7 else 4)

        altitude, speed, clearance, error = (figure.add_subplot(grid[1, n]) for n in range(4))
        _draw_series(altitude, times, report.positions[:, 2], "altitude (m)")
        _draw_series(speed, times, report.speeds, "speed (m/s)")
        _draw_series(clearance, times, report.clearances, "clearance (m)")
        clearance.axhline(RADIUS, color=style.BANNED, lw=0.8, ls=":")
        _draw_series(error, times, report.tracking_errors, "tracking error (m)")


def draw_backdrop(axes: Axes, airspace: Airspace, report: Report) -> list[Artist]:
    """The map, the start and the goal. Returns what belongs in the legend."""
    flown, first = report.positions[:, :2], report.flights[0].rows[:, :2]
    window = window_round(np.vstack([flown, first, report.goal[:2]]), _ASPECT)
    legend = draw_scene(axes, Scene.of(airspace, window))
    return [*legend, *draw_stops(axes, first[0], first[:0], np.array(report.goal[:2]))]


def draw_dropped(axes: Axes, zone: Zone) -> Artist:
    corners = shapely.get_coordinates(zone.footprint)
    return axes.fill(*corners.T, color=style.BANNED, zorder=4, label="new zone")[0]


def _outcome(report: Report) -> str:
    seconds = report.times[-1] - report.times[0]
    if report.contacts:
        return f"Contact with {style.caption(report.contacts[0])} after {seconds:.1f} s"
    return f"Arrived in {seconds:.0f} s with no contact" if report.arrived else "Did not arrive"


def _draw_series(axes: Axes, times: Floats, values: Floats, title: str) -> None:
    axes.plot(times, values, color=style.PATH, lw=1)
    axes.set_title(title, fontsize=9.5)
    axes.set(xlabel="time (s)", ylim=(min(0, values.min()), None))
