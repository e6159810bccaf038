"""A route through a map of voxels: rasterise the map, search it, and shortcut the result.

Among voxels, every wall is about as short as the clearance, so a search that bends at corners has
far more of them to try than a raster has nodes. The raster is not complete: it may miss a gap
that is less than about one spacing wider than the clearance needs. The tile search finds those.
"""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.airspace import Airspace, space_of
from ...airspace.collision import CLEAR, blocker
from ...airspace.index import EAST, FLOOR, OWNER, PREVIOUS, SKIP, WEST
from ...airspace.space import Space
from ...airspace.zone import Zone
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...curves.course import Course, course_of
from ...settings import VehicleSettings
from .occupancy import MAX_LEVELS, Node, Raster, contains, is_free, position
from .shortcuts import shortcut
from .theta import theta_star

_MANY_WALLS = 3000  # with fewer, a visibility graph is about as quick, and exact
_SAMPLED_WALLS = 256
_SURROUNDINGS = 400  # columns round the box of the two ends that a route may use
_MAX_SIDE, _MAX_COLUMNS = 2**15, 2**24
_SNAP = 2  # nodes from an end, at most, to the one at which the search begins or ends


class RasterOptions(NamedTuple):
    """Lengths are in the raster's unit, which is about one clearance (see `_unit`)."""

    spacing: float = 0.7  # between columns
    level_spacing: float = 0.7
    weight: float = 1.15  # of the heuristic: a route costs at most about this times the least
    shift: tuple[float, float, float] = (0.5, 0.5, 0.5)  # of the raster, in spacings from 0 to 1


def voxel_size(space: Space) -> float:
    """The side in metres of the voxels that make up a large 3D map, or 0 for any other map.

    A sample of the walls must meet at right angles, share one least length, and belong to zones
    with a floor.
    """
    if len(space.walls) < _MANY_WALLS:
        return 0.0
    walls = space.walls[:: len(space.walls) // _SAMPLED_WALLS | 1]
    before = space.walls[walls[:, PREVIOUS].astype(np.int64)]
    out, into = walls[:, 2:4] - walls[:, :2], before[:, 2:4] - before[:, :2]
    lengths = np.hypot(*out.T)
    is_square = np.abs((out * into).sum(axis=1)) < 0.01 * lengths * np.hypot(*into.T)
    side = np.sort(lengths)[len(walls) // 10]
    floors = space.zones[walls[:, OWNER].astype(np.int64), FLOOR]
    shares = np.mean([is_square, lengths < 1.25 * side, np.isfinite(floors)], axis=1)
    return float(side) if (shares > (0.5, 0.2, 0.5)).all() else 0.0


def raster_route(
    space: Space,
    course: Course,
    voxel: float,
    options: RasterOptions,
    halt: np.ndarray,
    bound: float = math.inf,
) -> Floats | None:
    """The polygon of a clear route, or None if the raster shows none under about `bound`.

    `voxel` is the map's `voxel_size`. The route knows no turn radius and no soft zone, and a slope
    that is too steep is priced but not avoided.
    """
    raster = _raster_round(space, course, _unit(space.reach, voxel), options)
    if raster is None or halt[0]:
        return None
    ends = _nearest_node(space, raster, course.start), _nearest_node(space, raster, course.goal)
    if min(ends)[0] < 0:
        return None
    nodes = theta_star(space, course, raster, ends, bound, options.weight, halt)
    if nodes is None:
        return None
    points = np.vstack([course.start, nodes, course.goal])
    count = shortcut(space, points)
    return np.column_stack([points[:count], np.zeros(count)]) if count else None


def warm_up_raster() -> None:
    """Compiles this search, or loads it from the cache. A small map would never reach it."""
    post, settings = Zone.from_outline([(4, -1), (5, -1), (5, 1), (4, 1)]), VehicleSettings()
    space = space_of(Airspace([post]), settings)
    course = course_of((0.0, 0.0, 5.0), (9.0, 0.0, 5.0), settings)
    raster_route(space, course, 1.0, RasterOptions(), np.zeros(1, np.bool_))


def _unit(clearance: float, voxel: float) -> float:
    """The clearance, but no less than a voxel. One of many voxels is halved, to find more gaps."""
    return max(min(clearance, 3 * voxel), clearance / 2, voxel)


def _raster_round(
    space: Space, course: Course, unit: float, options: RasterOptions
) -> Raster | None:
    """An empty raster over the zones near the leg, or None if the leg is too long for one."""
    spacing, ends = options.spacing * unit, np.array([course.start, course.goal])
    lowest, highest, spare = ends.min(axis=0), ends.max(axis=0), 3 * unit + spacing
    near = np.array([_SURROUNDINGS * spacing] * 2 + [MAX_LEVELS * unit / 2])
    low = np.maximum(np.minimum(space.zone_nodes[0, WEST:EAST], lowest) - spare, lowest - near)
    high = np.minimum(np.maximum(space.zone_nodes[0, EAST:SKIP], highest) + spare, highest + near)
    low, high = np.maximum(low, space.low), np.minimum(high, space.high)
    height = float(high[2] - low[2])
    levels = min(int(height / (options.level_spacing * unit)) + 1, MAX_LEVELS)
    origin = low + np.multiply(options.shift, (spacing, spacing, height / levels))
    columns, rows = (int(side // spacing) + 1 for side in (high - origin)[:2])
    if not (0 < columns < _MAX_SIDE and 0 < rows < min(_MAX_SIDE, _MAX_COLUMNS / columns)):
        return None
    words = np.zeros((rows, columns), np.uint64)
    return Raster(words, tuple(origin.tolist()), spacing, height / levels or unit, levels)


@inner_kernel
def _nearest_node(space: Space, raster: Raster, end: Point) -> Node:
    """The nearest free node that an end of the leg sees, or (-1, -1, -1)."""
    x, y, z = raster.origin
    i, j = round((end[0] - x) / raster.spacing), round((end[1] - y) / raster.spacing)
    k, best, least = round((end[2] - z) / raster.level_spacing), (-1, -1, -1), math.inf
    for radius in range(_SNAP + 1):
        for di in range(-radius, radius + 1):
            for dj in range(-radius, radius + 1):
                for dk in range(-radius, radius + 1):
                    node, square = (i + di, j + dj, k + dk), di * di + dj * dj + dk * dk
                    if (
                        square < least
                        and contains(raster, node)
                        and is_free(space, raster, node)
                        and blocker(space, end, position(raster, node), False) == CLEAR
                    ):
                        best, least = node, square
        if best[0] >= 0:
            break
    return best
