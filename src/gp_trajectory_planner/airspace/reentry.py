"""The way back for a vehicle that has strayed out of the altitude band or the fence."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import nearest_points

from ..arrays import Floats, Point
from .airspace import Airspace
from .ground import flyable_heights
from .space import Space

DRIFT = 1.0  # metres that a moving vehicle may stray further, before it has turned back

_HEADROOM = 0.05  # metres by which the way back ends inside
_AIM = 0.1  # and this share of the distance strayed, for a vehicle that cannot keep to the line
_LOW = 1.0  # metres above the ground, below which a vehicle must take off instead
_LONGEST = 60.0  # metres of a way back, besides three times the distance strayed
_STEP = 0.25  # metres between the points that are tried as its end


class WayBack(NamedTuple):
    """It ends at `end`, on that segment of the path. Up to there, `rules` hold."""

    segment: int
    end: Point
    rules: Space
    crosses_fence: bool


def nearest_inside(airspace: Airspace, space: Space, point: Point) -> Point:
    """Zones aside. The point itself, if it is inside or nothing is."""
    x, y, z = point
    if (beyond := _beyond_fence(airspace, point)) and airspace.fence:
        for aim in (_AIM * beyond, 0):
            inner = airspace.fence.footprint.buffer(-1.01 * space.reach - _HEADROOM - aim)
            if not inner.is_empty:
                x, y = nearest_points(inner, shapely.Point(x, y))[0].coords[0][:2]
                break
    lowest, highest = flyable_heights(space, x, y)
    if lowest <= highest and not lowest <= z <= highest:
        headroom = min(_HEADROOM + _AIM * max(z - highest, lowest - z), (highest - lowest) / 2)
        z = min(max(z, lowest + headroom), highest - headroom)
    return x, y, z


def way_back(airspace: Airspace, space: Space, points: Floats) -> WayBack | None:
    """How a path that begins outside comes in: soon, and breaking no limit besides."""
    start = x, y, z = tuple(points[0].tolist())
    lowest, highest = flyable_heights(space, x, y)
    above, below, beyond = z - highest, lowest - z, _beyond_fence(airspace, start)
    if not (above > 0 or below > 0 or beyond):
        return None
    low, high, rules = list(space.low), list(space.high), space
    if above > 0:
        high[2] += above + DRIFT
        rules = rules._replace(max_agl=space.max_agl + above + DRIFT)
    if below > 0:
        low[2] -= below + DRIFT
        if not len(space.ground) and space.low[2] >= 0:  # the ground is taken to be z = 0
            low[2] = max(low[2], min(_LOW, space.low[2]))
        rules = rules._replace(min_agl=max(space.min_agl - below - DRIFT, min(_LOW, space.min_agl)))
    if beyond:
        bounds = airspace.terrain.bounds if airspace.terrain else (-math.inf,) * 2 + (math.inf,) * 2
        low[:2], high[:2] = bounds[:2], bounds[2:]
    rules = rules._replace(low=(low[0], low[1], low[2]), high=(high[0], high[1], high[2]))

    left = _LONGEST + 3 * math.hypot(max(above, below, 0), beyond)
    for segment in range(len(points) - 1):
        a, b = points[segment : segment + 2]
        length = math.dist(a, b)
        reach = min(left / length, 1.0) if length else 0.0
        for share in np.linspace(0, reach, min(math.ceil(reach * length / _STEP), 1000) + 1)[1:]:
            end = tuple((b if share == 1 else a + share * (b - a)).tolist())
            if _is_inside(airspace, space, end, bool(beyond)):
                line = np.vstack([points[: segment + 1], end])
                is_direct = not beyond or _keeps_near_fence(airspace, line, beyond + DRIFT)
                return WayBack(segment, end, rules, bool(beyond)) if is_direct else None
        if (left := left - length) <= 0:
            break
    return None


def _beyond_fence(airspace: Airspace, point: Point) -> float:
    """Metres; a hair on the fence itself, and 0 inside it."""
    if airspace.fence is None or shapely.contains_xy(airspace.fence.footprint, *point[:2]):
        return 0.0
    return max(airspace.fence.footprint.distance(shapely.Point(point[:2])), 1e-9)


def _is_inside(airspace: Airspace, space: Space, point: Point, of_fence: bool) -> bool:
    lowest, highest = flyable_heights(space, point[0], point[1])
    if not lowest <= point[2] <= highest or _beyond_fence(airspace, point):
        return False
    if not (of_fence and airspace.fence):
        return True
    return airspace.fence.footprint.boundary.distance(shapely.Point(point[:2])) > space.reach


def _keeps_near_fence(airspace: Airspace, line: Floats, gap: float) -> bool:
    seen = shapely.LineString(line[:, :2])
    return airspace.fence is not None and airspace.fence.footprint.buffer(gap).covers(seen)
