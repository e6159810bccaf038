"""The paper's three tests of a path against the zones, in Shapely and SciPy.

They only steer the search. The band, the terrain, the fence and the vehicle's limits stay with
the compiled test, and the exact check decides on success.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from scipy import spatial

from ...airspace.index import CEILING, COST, EAST, FLOOR, NUMBER, SKIP, WEST
from ...airspace.zone import Zone
from ...arrays import Floats, Ints
from ..method import Leg
from ..thread_pool import ThreadPool

_QUARTER_STEPS = 4  # of a grown corner
_TOUCH = 1e-6  # metres that a mere touch counts as
_OUT_OF_REACH = 1e30  # a height


class Validator(ABC):
    """Finds the zones near a path, and adds up what a subclass finds inside each."""

    def __init__(self, leg: Leg, pool: ThreadPool) -> None:
        self.pool, self.reach = pool, leg.space.reach
        self._zones, table = leg.airspace.zones, leg.space.zones
        nodes = leg.space.zone_nodes
        leaves = nodes[nodes[:, SKIP] == np.arange(len(nodes)) + 1]
        ours = (table[:, COST] == 0) & (table[:, NUMBER] < len(self._zones))
        self._numbers = table[ours, NUMBER].astype(int)
        self._lows = leaves[ours, WEST:EAST] - self.reach
        self._highs = leaves[ours, EAST:SKIP] + self.reach
        self._solids: dict[int, Any] = {}
        table = table.copy()
        table[ours, FLOOR] = table[ours, CEILING] = _OUT_OF_REACH
        self.space = leg.space._replace(zones=table)  # every rule but the no-fly zones

    def intersection(self, path: Floats, measure: bool = True) -> float:
        """Metres of the path in zones, overlaps counted once. Else it stops at the first zone."""
        lows, highs = np.minimum(path[:-1], path[1:]), np.maximum(path[:-1], path[1:])
        near = (self._lows <= highs.max(axis=0)) & (self._highs >= lows.min(axis=0))
        found = np.empty((0, 2))
        for zone in np.flatnonzero(near.all(axis=1)).tolist():
            if self.pool.halted or (len(found) and not measure):
                break
            beside = ((self._lows[zone] <= highs) & (self._highs[zone] >= lows)).all(axis=1)
            if beside.any():
                if zone not in self._solids:
                    self._solids[zone] = self.solid(self._zones[self._numbers[zone]])
                spans = self.spans(self._solids[zone], path, np.flatnonzero(beside), measure)
                found = np.vstack([found, spans])
        return max(_covered(path, found), _TOUCH) if len(found) else 0.0

    def grown(self, footprint: shapely.Geometry) -> shapely.Geometry:
        """By the clearance. The rounded corners lie outside the true arcs."""
        reach = self.reach / math.cos(math.pi / (2 * _QUARTER_STEPS))
        return footprint.buffer(reach, quad_segs=_QUARTER_STEPS)

    @abstractmethod
    def solid(self, zone: Zone) -> Any:
        """What `spans` needs to know of a zone. It is made once."""

    @abstractmethod
    def spans(self, solid: Any, path: Floats, segments: Ints, measure: bool) -> Floats:
        """Rows of where the path enters and leaves the zone; 2.5 is half-way along segment 2."""


class Shapely25D(Validator):
    """Intersects in plan, and then keeps what lies between the zone's floor and ceiling."""

    def solid(self, zone: Zone) -> tuple[shapely.Geometry, float, float]:
        return self.grown(zone.footprint), zone.floor - self.reach, zone.ceiling + self.reach

    def spans(self, solid: Any, path: Floats, segments: Ints, measure: bool) -> Floats:
        footprint, floor, ceiling = solid
        starts, steps = path[segments], path[segments + 1] - path[segments]
        steps[~steps[:, :2].any(axis=1), 0] = _TOUCH  # Shapely has no line of no length
        lines = shapely.linestrings(np.stack([starts, starts + steps], axis=1)[:, :, :2])
        shapely.prepare(footprint)
        hit = np.flatnonzero(shapely.intersects(footprint, lines))
        parts, owner = shapely.get_parts(
            shapely.intersection(lines[hit], footprint), return_index=True
        )
        real = shapely.length(parts) > 0
        parts, owner = parts[real], hit[owner[real]]
        ends = shapely.get_point(parts[:, None], [0, -1])
        shares = np.sort(shapely.line_locate_point(lines[owner, None], ends, normalized=True))
        rises = np.where(steps[owner, 2] == 0, 1e-12, steps[owner, 2])
        layer = np.sort(([floor, ceiling] - starts[owner, 2:]) / rises[:, None])
        enter, leave = np.maximum(shares[:, 0], layer[:, 0]), np.minimum(shares[:, 1], layer[:, 1])
        return (segments[owner, None] + np.column_stack([enter, leave]))[enter <= leave]


class _VertexTest(Validator):
    """Tests a path's vertices against a zone's convex hull, so it misses what lies between."""

    def solid(self, zone: Zone) -> tuple[Floats, Floats, Any]:
        """The hull is moved into the unit cube, where Qhull is at its most exact."""
        outline = shapely.get_coordinates(self.grown(zone.footprint.convex_hull))[:-1]
        floor = max(zone.floor, min(self.space.low[2], zone.ceiling) - 1) - self.reach
        ceiling = min(zone.ceiling, max(self.space.high[2], zone.floor) + 1) + self.reach
        corners = np.vstack([np.insert(outline, 2, z, axis=1) for z in (floor, ceiling)])
        low, size = corners.min(axis=0), np.ptp(corners, axis=0)
        return low, size, self.hull((corners - low) / size)

    def spans(self, solid: Any, path: Floats, segments: Ints, measure: bool) -> Floats:
        low, size, hull = solid
        points = (path - low) / size
        inside: list[int] = []
        for vertex in np.flatnonzero(((points >= 0) & (points <= 1)).all(axis=1)).tolist():
            if self.pool.halted or (inside and not measure):
                break
            if self.holds(hull, points[vertex]):
                inside.append(vertex)
        return np.add.outer(inside, [-0.5, 0.5])

    @abstractmethod
    def hull(self, corners: Floats) -> Any: ...

    @abstractmethod
    def holds(self, hull: Any, point: Floats) -> bool: ...


class Delaunay(_VertexTest):
    """A vertex is inside if it lies in a simplex of the hull's triangulation."""

    def hull(self, corners: Floats) -> Any:
        return spatial.Delaunay(corners, qhull_options="QJ")  # a prism's corners are cospherical

    def holds(self, hull: Any, point: Floats) -> bool:
        return bool(hull.find_simplex(point) >= 0)


class HullEquality(_VertexTest):
    """A vertex is inside if adding it leaves the hull as it was."""

    def hull(self, corners: Floats) -> Floats:
        return corners

    def holds(self, hull: Floats, point: Floats) -> bool:
        return len(hull) not in spatial.ConvexHull(np.vstack([hull, point])).vertices


VALIDATORS: dict[str, Callable[[Leg, ThreadPool], Validator]] = {
    "shapely": Shapely25D,
    "delaunay": Delaunay,
    "hull": HullEquality,
}


def _covered(path: Floats, spans: Floats) -> float:
    """The length of the union of spans along a path."""
    flown = np.linalg.norm(np.diff(path, axis=0, prepend=path[:1]), axis=1).cumsum()
    enter, leave = np.interp(spans[spans[:, 0].argsort()], np.arange(len(path)), flown).T
    reached = np.maximum.accumulate(np.concatenate([enter[:1], leave[:-1]]))
    return float(np.maximum(leave - np.maximum(enter, reached), 0).sum())
