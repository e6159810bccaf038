"""Pictures of a mission: its waypoints, the track that its autopilot flies, and its faults."""

import math
import os
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..airspace.airspace import Airspace
from ..arrays import Floats
from ..missions.report import MissionReport
from ..settings import Settings
from . import style
from .layers import Scene, draw_scene, window_round
from .profile import draw_profile, track_distances

_TRACK, _FAULT, _NO_RETURN = "#12925a", "#d1001f", "#f2c14e"
_MOST_LABELS = 30


def draw_mission(axes: Axes, report: MissionReport) -> list[Artist]:
    """Its track and waypoints from above, and from where it has no way home. Returns the legend."""
    title = report.mission.autopilot.defaults.title
    track = _line_of(report)[:, :2].T
    legend: list[Artist] = [
        *axes.plot(*track, color=_TRACK, lw=1.3, zorder=6.5, label=f"mission on {title}"),
        *axes.plot(*report.legs[1:, :2].T, "s", ms=3, color=_TRACK, zorder=6.5, label="waypoint"),
    ]
    if report.way_home:
        gap = np.full((1, 3), np.nan)
        points = np.vstack([part for one in report.way_home for part in (one.points, gap)])
        looks: dict[str, Any] = {
            "color": _NO_RETURN,
            "lw": 7,
            "alpha": 0.75,
            "solid_capstyle": "round",
        }
        legend += axes.plot(*points[:, :2].T, zorder=5, label="no way home", **looks)
    return legend


def draw_mission_profile(
    axes: Axes, scene: Scene, report: MissionReport, settings: Settings | None
) -> None:
    line = _line_of(report)
    draw_profile(axes, scene, line, settings)
    axes.plot(track_distances(line), line[:, 2], color=_TRACK, lw=1.6, zorder=6)
    axes.set_xlabel("distance along the mission (m)")


def draw_check(
    airspace: Airspace,
    drawn: MissionReport,
    repaired: MissionReport | None,
    settings: Settings,
    file: str | os.PathLike[str],
    *,
    title: str = "",
) -> None:
    """Saves a PNG, SVG or PDF of the legs as drawn, their faults, and the track as it will be."""
    last = repaired or drawn
    points = np.vstack([drawn.legs, _line_of(last)])
    width, height = np.ptp(points[:, :2], axis=0) + 1.0
    aspect = float(np.clip(width / height, 1.25, 2.2))
    scene = Scene.of(airspace, window_round(points, aspect))
    with style.picture(file, 10, 8.75 / aspect + 3.5) as figure:
        above, side = figure.subplots(2, height_ratios=[8.75 / aspect, 1.7])
        zones = draw_scene(above, scene, _line_of(last))
        legs = drawn.legs[:, :2].T
        legend: list[Artist] = [
            *above.plot(*legs, "--", color=style.INK, lw=0.9, zorder=6, label="as drawn"),
            *above.plot(*legs[:, :1], "o", ms=9, color=style.INK, mec="w", zorder=7, label="home"),
        ]
        legend += draw_mission(above, last) + _draw_faults(above, drawn)
        draw_mission_profile(side, scene, last, settings)
        count = len(drawn.faults)
        summary = f"{count} fault{'s' * (count != 1)}" if count else "safe"
        summary += ", repaired" * bool(count and repaired)
        if len(last.track):
            summary += f"; {last.length:,.0f} m, {last.duration:,.0f} s"
        above.set_title(style.caption(title, 60) or "Mission", fontweight="bold")
        above.set_title(summary, loc="right", color=style.MUTED, fontsize=9.5)
        style.legend_below(figure, legend + zones, columns=min(len(legend + zones), 7))


def _line_of(report: MissionReport) -> Floats:
    return report.track[:, 1:] if len(report.track) else report.legs


def _draw_faults(axes: Axes, report: MissionReport) -> list[Artist]:
    """A cross for each fault. Those that lie together share one label, with their items."""
    placed = [(fault.item, fault.where[:2]) for fault in report.faults if fault.where]
    if not placed:
        return []
    together, labels = np.ptp(axes.get_xlim()) / 30, dict[tuple[float, ...], set[int]]()
    for item, where in placed:
        near = (spot for spot in labels if math.dist(spot, where) < together)
        labels.setdefault(next(near, where), set()).add(item)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    looks: dict[str, Any] = {"color": _FAULT, "size": 8, "weight": "bold", "path_effects": halo}
    for (x, y), items in [*labels.items()][:_MOST_LABELS]:
        text = style.caption(", ".join(map(str, sorted(items))), 14)
        axes.annotate(text, (x, y), (6, 5), textcoords="offset points", zorder=9, **looks)
    crosses = np.array([where for _, where in placed]).T
    return [
        *axes.plot(*crosses, "X", ms=8, color=_FAULT, mec="w", zorder=8, label="fault, by item")
    ]
