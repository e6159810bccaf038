"""The picture of a flight: its track from above, and its figures over time."""

import os

import numpy as np
from matplotlib.axes import Axes

from ...airspace.airspace import Airspace
from ...arrays import Floats
from ...plots import style
from ...plots.layers import Scene, draw_scene, window_round
from ...plots.plan_view import draw_stops
from .quadrotor import RADIUS
from .report import Report

_ASPECT = 2.4


def draw_flight(airspace: Airspace, report: Report, file: str | os.PathLike[str]) -> None:
    """Saves a PNG, SVG or PDF."""
    wanted, flown = report.trajectory.positions[:, :2], report.positions[:, :2]
    scene = Scene.of(airspace, window_round(np.vstack([wanted, flown]), _ASPECT))
    with style.picture(file, 8, 5.6) as figure:
        grid = figure.add_gridspec(2, 4, height_ratios=(3, 1))
        above = figure.add_subplot(grid[0, :])
        legend = draw_scene(above, scene)
        legend += above.plot(*flown.T, color=style.PATH, lw=2.6, zorder=5, label="flown")
        legend += above.plot(*wanted.T, "--", color=style.INK, lw=0.8, zorder=6, label="trajectory")
        legend += draw_stops(above, wanted[0], wanted[:0], wanted[-1])
        if report.contacts:
            legend += above.plot(
                *flown[-1], "X", color=style.BANNED, label="contact", ms=11, mec="w", zorder=8
            )
        above.set_title(_outcome(report), fontweight="bold")
        figure.legend(handles=legend, loc="outside lower center", ncols=len(legend))

        altitude, speed, clearance, error = (figure.add_subplot(grid[1, n]) for n in range(4))
        _draw_series(altitude, report.times, report.positions[:, 2], "altitude (m)")
        _draw_series(speed, report.times, report.speeds, "speed (m/s)")
        _draw_series(clearance, report.times, report.clearances, "clearance (m)")
        clearance.axhline(RADIUS, color=style.BANNED, lw=0.8, ls=":")
        _draw_series(error, report.times, report.tracking_errors, "tracking error (m)")


def _outcome(report: Report) -> str:
    if report.contacts:
        return f"Contact with {style.caption(report.contacts[0])} after {report.times[-1]:.1f} s"
    return "Arrived with no contact" if report.arrived else "Did not arrive"


def _draw_series(axes: Axes, times: Floats, values: Floats, title: str) -> None:
    axes.plot(times, values, color=style.PATH, lw=1)
    axes.set_title(title, fontsize=9.5)
    axes.set(xlabel="time (s)", ylim=(min(0, values.min()), None))
