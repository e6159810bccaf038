"""The picture of a plan: the route from above, its altitude profile, and its motion."""

import os
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..airspace.airspace import Airspace
from ..arrays import Floats, Point
from ..missions.report import MissionReport
from ..polylines import length_of
from ..settings import Settings
from ..traffic import Traffic
from . import style
from .layers import Scene, draw_scene, window_round
from .mission_view import draw_mission, draw_mission_profile
from .motion import draw_motion
from .profile import draw_profile, track_distances
from .traffic import draw_traffic

_MOST_NUMBERS = 50


def draw_plan(
    airspace: Airspace,
    path: Floats,
    file: str | os.PathLike[str],
    *,
    via: Sequence[Point] = (),
    numbered: bool = False,
    settings: Settings | None = None,
    title: str = "",
    trajectory: Floats | None = None,
    traffic: Sequence[Traffic] = (),
    mission: MissionReport | None = None,
) -> None:
    """Saves a PNG, SVG or PDF. With `settings`, the profile shows the altitude limits.

    With a `trajectory` too, in the rows of a result, the motion is shown against its limits.
    If they are `numbered`, the via points are a tour's stops, in the order of flying.
    A `mission` is drawn over the path, and has a profile of its own.
    """
    path = np.asarray(path, float)
    width, height = np.ptp(path[:, :2], axis=0) + 1.0
    aspect = float(np.clip(width / height, 1.25, 2.2))
    scene = Scene.of(
        airspace, window_round(np.vstack([path, *([mission.legs] if mission else [])]), aspect)
    )
    stops = _indices_in_turn(path, via) if numbered else nearest_indices(path, via)
    length = length_of(path)
    rows = np.empty(0) if trajectory is None or settings is None else trajectory
    heights = [8.75 / aspect] + [1.7] * (1 + bool(mission) + bool(len(rows)))
    with style.picture(file, 10, sum(heights) + 0.5 * len(heights) + 0.6) as figure:
        grid = figure.add_gridspec(len(heights), height_ratios=heights)
        above, side = figure.add_subplot(grid[0]), figure.add_subplot(grid[1])
        legend = draw_scene(above, scene, path) + draw_traffic(above, traffic, rows)
        plain = () if numbered else stops
        legend = draw_route(above, path[:, :2], plain) + legend
        draw_profile(side, scene, path, settings)
        profile = np.column_stack([track_distances(path), path[:, 2]])
        draw_route(side, profile, plain)
        if numbered:
            legend.insert(2, _draw_numbers(above, path[stops, :2]))
            _draw_numbers(side, profile[stops])
        if mission:
            legend += draw_mission(above, mission)
            draw_mission_profile(figure.add_subplot(grid[2]), scene, mission, settings)
        above.set_title(style.caption(title, 60) or "Planned path", fontweight="bold")
        summary = (
            f"{length:,.1f} m long, altitude {path[:, 2].min():.0f} to {path[:, 2].max():.0f} m"
        )
        if settings and len(rows):
            legend += draw_motion(figure, grid[-1], rows, settings, airspace.terrain, traffic)
            summary += f", {rows[-1, 0]:,.1f} s"
        above.set_title(summary, loc="right", color=style.MUTED, fontsize=9.5)
        style.legend_below(figure, legend, columns=len(legend) if len(legend) <= 8 else 6)


def nearest_indices(path: Floats, points: Sequence[Point]) -> list[int]:
    return [int(np.linalg.norm(path - point, axis=1).argmin()) for point in points]


def _indices_in_turn(path: Floats, points: Sequence[Point]) -> list[int]:
    """A tour may come to one place twice, so each stop is looked for from the one before it on."""
    indices = [0]
    for point in points:
        indices.append(indices[-1] + nearest_indices(path[indices[-1] :], [point])[0])
    return indices[1:]


def _draw_numbers(axes: Axes, points: Floats) -> Artist:
    """A dot for each stop, and a badge with its number. Of a long tour, only some have one."""
    badge = {"boxstyle": "circle,pad=0.18", "fc": "white", "ec": style.PATH, "lw": 0.9}
    every = next(step for step in (1, 2, 5, 10, 20) if len(points) <= _MOST_NUMBERS * step)
    for number, (x, y) in enumerate(points, 1):
        if number == 1 or number % every == 0:
            axes.text(x, y, f"{number}", size=7, ha="center", va="center", bbox=badge, zorder=8)
    return axes.plot(*points.T, "o", ms=5, mfc="white", mec=style.PATH, zorder=7, label="stop")[0]


def draw_route(axes: Axes, points: Floats, stops: Sequence[int] = ()) -> list[Artist]:
    """The line with its start, goal and the via points at those indices. Returns the legend."""
    halo = [withStroke(linewidth=4.2, foreground="white")]
    legend: list[Artist] = [
        *axes.plot(*points.T, color=style.PATH, lw=2.2, path_effects=halo, zorder=6, label="path")
    ]
    return legend + draw_stops(axes, points[0], points[list(stops)], points[-1])


def draw_stops(axes: Axes, start: Floats, via: Floats, goal: Floats) -> list[Artist]:
    marks = (
        ("start", start[None], "o", 9, style.START),
        ("via", via, "D", 7, style.PATH),
        ("goal", goal[None], "*", 15, style.GOAL),
    )
    return [
        axes.plot(*points.T, marker, ms=size, color=colour, mec="white", zorder=7, label=name)[0]
        for name, points, marker, size, colour in marks
        if len(points)
    ]
