"""A path's altitude along its ground track, with what lies under and over it."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ..airspace.terrain import Terrain
from ..airspace.zone import Zone
from ..arrays import Floats
from ..polylines import distances, interpolated
from ..settings import Settings
from . import style
from .layers import Scene, hatch_of


def track_distances(path: Floats) -> Floats:
    """Metres over the ground from the start to each point."""
    return distances(path[:, :2])


def draw_profile(axes: Axes, scene: Scene, path: Floats, settings: Settings | None) -> None:
    """Draws everything but the path itself, and sets the limits to suit it."""
    along = track_distances(path)
    crossings = list(_crossings(scene.zones, path, along))
    low, high = path[:, 2].min(), path[:, 2].max()
    if scene.airspace.terrain is None:
        low = min(low, 0.0)
        axes.axhspan(-1e5, low, color="#e3e6e9", linewidth=0, zorder=2)
    else:
        low = min(low, _draw_ground(axes, scene.airspace.terrain, path, along, settings))
    span = max(high - low, 10.0)
    bottom, top = low - 0.08 * span, low + 1.3 * span
    for zone, enter, leave in crossings:
        floor, ceiling = max(zone.floor, bottom - span), min(zone.ceiling, top + span)
        if floor < ceiling:
            block = Rectangle((enter, floor), leave - enter, ceiling - floor, linewidth=0.5)
            block.set(facecolor=scene.colour(zone), hatch=hatch_of(zone))
            block.set(edgecolor=style.SOFT if zone.cost else style.OUTLINE, zorder=1)
            axes.add_patch(block)
    limits = {}
    if settings is not None:
        limits = {"min altitude": settings.min_altitude, "max altitude": settings.max_altitude}
    if scene.airspace.fence is not None:
        limits["fence"] = scene.airspace.fence.ceiling
    for name, height in limits.items():
        if bottom < height < top:
            _draw_limit(axes, name, height)
    margin = 0.02 * along[-1] or 10.0
    axes.set(xlim=(-margin, along[-1] + margin), ylim=(bottom, top))
    axes.set(xlabel="distance over the ground (m)", ylabel="altitude (m)")
    axes.locator_params(axis="y", nbins=5)


def _crossings(
    zones: tuple[Zone, ...], path: Floats, along: Floats
) -> Iterator[tuple[Zone, float, float]]:
    """Each stretch of the ground track inside a footprint, as the zone and two distances."""
    moving = np.flatnonzero(np.diff(along) > 0)
    if not zones or not len(moving):
        return
    segments = shapely.linestrings(np.stack([path[moving, :2], path[moving + 1, :2]], axis=1))
    tree = shapely.STRtree([zone.footprint for zone in zones])
    stretches: dict[int, list[list[float]]] = {}
    for segment, zone in sorted(tree.query(segments, "intersects").T.tolist()):
        first = moving[segment]
        inside = shapely.get_parts(segments[segment].intersection(zones[zone].footprint))
        ends = [
            along[first] + np.linalg.norm(shapely.get_coordinates(part) - path[first, :2], axis=1)
            for part in inside
            if not part.is_empty
        ]
        known = stretches.setdefault(zone, [])
        for enter, leave in sorted((part.min(), part.max()) for part in ends):
            if known and enter - known[-1][1] < 1e-6:
                known[-1][1] = leave
            else:
                known.append([enter, leave])
    for zone, known in stretches.items():
        yield from ((zones[zone], enter, leave) for enter, leave in known)


def _draw_ground(
    axes: Axes, terrain: Terrain, path: Floats, along: Floats, settings: Settings | None
) -> float:
    """Returns the lowest ground under the path."""
    steps = np.linspace(0, along[-1], 800)
    ground = terrain.height_at(interpolated(steps, along, path))
    if np.isnan(ground).all():
        return math.inf
    lowest = float(np.nanmin(ground))
    axes.fill_between(steps, lowest - 1e5, ground, color=style.GROUND, linewidth=0, zorder=2)
    for height in (settings.min_agl, settings.max_agl) if settings else ():
        if height > 0:
            axes.plot(steps, ground + height, ":", color="#9c8a63", linewidth=1, zorder=2)
    return lowest


def _draw_limit(axes: Axes, name: str, height: float) -> None:
    axes.axhline(height, **style.LIMIT)
    axes.annotate(
        name,
        (1, height),
        (4, 0),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        verticalalignment="center",
        color=style.MUTED,
        fontsize=7.5,
    )
