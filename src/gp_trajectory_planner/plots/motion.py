"""A flight's speeds, acceleration and distance from traffic over time, each against its limit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D

from ..airspace.terrain import Terrain
from ..arrays import Floats
from ..flight.trajectory import Trajectory
from ..flight.vehicle import vehicle_of, wind_at
from ..settings import VehicleSettings
from ..traffic import Traffic
from . import style
from .traffic import gaps_to


def draw_motion(
    figure: Figure,
    row: SubplotSpec,
    rows: Floats,
    settings: VehicleSettings,
    terrain: Terrain | None,
    traffic: Sequence[Traffic] = (),
) -> list[Artist]:
    """Fills a row of the figure's grid with a panel for each limit. Returns the legend."""
    flight = Trajectory.from_rows(rows)
    times, velocities = flight.times, flight.velocities
    air = velocities - wind_at(vehicle_of(settings), terrain, flight.positions)
    speed = "airspeed" if any(settings.wind) else "speed"
    curves = [
        (f"{speed} (m/s)", _lengths(air), [settings.max_speed]),
        ("climb (m/s)", velocities[:, 2], [settings.max_climb_speed, -settings.max_descent_speed]),
        ("acceleration (m/s²)", _lengths(flight.accelerations), [settings.max_acceleration]),
    ]
    if settings.max_jerk:
        jerks = np.gradient(flight.accelerations, times, axis=0)
        curves.append(("jerk (m/s³)", _lengths(jerks), [settings.max_jerk]))
    if traffic:
        gaps = np.min([gaps_to(vehicle, rows) for vehicle in traffic], axis=0)
        curves.append(("nearest vehicle (m)", gaps, [settings.separation]))
    cells = row.subgridspec(1, len(curves))
    panels = [figure.add_subplot(cells[n]) for n in range(len(curves))]
    legend: list[Artist] = [Line2D([], [], label="limit", **style.LIMIT)]
    if any(settings.wind):
        ground = _lengths(velocities)
        legend += panels[0].plot(times, ground, ":", color=style.INK, lw=1, label="ground speed")
    for axes, (name, values, limits) in zip(panels, curves, strict=True):
        axes.plot(times, values, color=style.PATH, linewidth=1.4)
        for limit in limits:
            axes.axhline(limit, **style.LIMIT)
        axes.update_datalim([(0, 0)])
        axes.margins(x=0, y=0.1)
        axes.set_title(name, color=style.MUTED, fontsize=9)
        axes.set_xlabel("time (s)")
        axes.locator_params(nbins=4)
    if traffic:  # what matters is how near it gets
        panels[-1].set_ylim(0, 4 * max(settings.separation, gaps.min(), 1))
    return legend


def _lengths(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=1)
