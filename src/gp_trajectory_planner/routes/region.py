"""The informed set of a search: the ellipsoid that holds every route of a given length.

Its foci are the leg's ends, as in Informed RRT* (Gammell, Srinivasa and Barfoot, 2014).
"""

import math
from functools import cached_property

import numpy as np

from ..airspace.check import as_point
from ..airspace.collision import next_leaf, next_zone, sweep_of
from ..airspace.index import CEILING, COST, FIRST, FLOOR, LAST, OWNER, PREVIOUS, ROOT, SKIP
from ..airspace.space import Space
from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel
from ..curves.course import Course

_MANY_CORNERS = 3000  # sharp ones; from here on, tiles are quicker than trying all pairs
_SHARP = math.cos(math.radians(23))  # a gentler corner may be left out of a roadmap
_SAMPLED = 2000  # walls, to estimate how many begin at a sharp corner


class Region:
    """The part of the map that routes of up to `length` metres can reach.

    `walls` are the rows of the walls that come into it, and `entries` and `exits` the shares of
    each wall between which it is inside. `passable_heights` are the floors and ceilings, grown by
    the clearance, that lie between its `lowest` and `highest` heights.
    """

    def __init__(self, space: Space, course: Course, length: float, halt: np.ndarray) -> None:
        self.space, self.course, self.length, self.halt = space, course, length, halt
        self.start, self.goal = np.array(course.start), np.array(course.goal)
        self.centre = (self.start + self.goal) / 2
        east, north, up = self.goal - self.start
        heading, run = math.atan2(north, east), math.hypot(east, north)
        self.along = np.array([math.cos(heading), math.sin(heading)])
        self._axes = np.array([self.along, [-self.along[1], self.along[0]]])
        self._radii = np.sqrt(np.maximum(length**2 - np.array([up**2, up**2 + run**2]), 1e-6)) / 2
        half_height = math.sqrt(max(length**2 - run**2, 0)) / 2
        self.lowest = max(space.low[2], self.centre[2] - half_height)
        self.highest = min(space.high[2], self.centre[2] + half_height)
        self.walls, self.entries, self.exits = self._walls_within()
        edges = np.concatenate(grown_heights(space, self.walls))
        self.passable_heights = np.unique(edges[(self.lowest <= edges) & (edges <= self.highest)])
        self.bends_anywhere = bool(
            len(space.ground) or space.has_soft_zones or course.climb_sine < 1
        )

    @property
    def is_flat(self) -> bool:
        """Whether height makes no difference here, so that the shortest way round is the best."""
        return not (self.bends_anywhere or len(self.passable_heights))

    @cached_property
    def has_many_corners(self) -> bool:
        """Whether it has so many sharp corners as a city, a grid or a robot's map has."""
        if len(self.walls) <= _MANY_CORNERS:
            return False
        walls = self.space.walls[self.walls[:: len(self.walls) // _SAMPLED | 1]]
        before = self.space.walls[walls[:, PREVIOUS].astype(np.int64)]
        out, into = walls[:, 2:4] - walls[:, :2], walls[:, :2] - before[:, :2]
        sharp = (out * into).sum(axis=1) < _SHARP * _norm(out) * _norm(into)
        return bool(sharp.mean() * len(self.walls) > _MANY_CORNERS)

    def shortest_through(self, points: Floats) -> Floats:
        """The length of the straight way from start to goal through each point."""
        return _norm(points - self.start) + _norm(points - self.goal)

    def progress(self, xy: Floats) -> Floats:
        """0 at the start and 1 at the goal, seen from above."""
        behind, ahead = _norm(xy - self.start[:2]), _norm(xy - self.goal[:2])
        return behind / (behind + ahead + 1e-12)

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        """Points spread evenly over the ellipse, or over the map's box where that is smaller."""
        low, high = np.array(self.space.low[:2]), np.array(self.space.high[:2])
        if np.prod(high - low) < math.pi * np.prod(self._radii):
            return rng.uniform(low, high, (count, 2))
        angle, radius = rng.uniform(0, math.tau, count), np.sqrt(rng.random(count))
        disc = np.column_stack([np.cos(angle), np.sin(angle)]) * radius[:, None]
        return self.centre[:2] + _turned(disc * self._radii, self._axes.T)

    def _walls_within(self) -> tuple[Ints, Floats, Floats]:
        """The walls that come into the ellipse, and the shares of each at which it is inside."""
        radii = self._radii + self.space.reach
        a, b = (
            as_point(np.append(self.centre[:2] + side * (radii[0] - radii[1]) * self.along, z))
            for side, z in ((-1, self.lowest), (1, self.highest))
        )
        found = walls_near(self.space, a, b, radii[1])
        ends = self.space.walls[found]
        p = _turned(ends[:, 0:2] - self.centre[:2], self._axes) / radii
        step = _turned(ends[:, 2:4] - ends[:, 0:2], self._axes) / radii
        size = _norm(step) ** 2 + 1e-300
        middle = -(p[:, 0] * step[:, 0] + p[:, 1] * step[:, 1]) / size
        half = np.sqrt(np.maximum(1 - _norm(p + middle[:, None] * step) ** 2, 0) / size)
        entries, exits = np.maximum(middle - half, 0), np.minimum(middle + half, 1)
        inside = entries < exits
        return found[inside], entries[inside], exits[inside]


def walls_near(space: Space, a: Point, b: Point, width: float) -> Ints:
    """Walls within `width` of a-b from above, of zones that reach into its range of heights."""
    found = np.empty(len(space.walls), np.int64)
    return found[: _list_walls(space, a, b, width, found)]


def reach_from(space: Space, walls: Ints) -> Floats:
    """The clearance in metres that applies to each wall. Soft zones have none."""
    return np.where(space.zones[space.walls[walls, OWNER].astype(np.int64), COST], 0, space.reach)


def grown_heights(space: Space, walls: Ints) -> tuple[Floats, Floats]:
    """The floor and the ceiling of each wall's zone, with the clearance."""
    zones, reach = space.walls[walls, OWNER].astype(np.int64), reach_from(space, walls)
    return space.zones[zones, FLOOR] - reach, space.zones[zones, CEILING] + reach


def _norm(rows: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def _turned(rows: Floats, axes: Floats) -> Floats:
    """`rows @ axes.T` without BLAS, whose threads would compete with ours."""
    return rows[:, :1] * axes[:, 0] + rows[:, 1:] * axes[:, 1]


@inner_kernel
def _list_walls(space: Space, a: Point, b: Point, width: float, found: Ints) -> int:
    nodes, sweep, count, zone_node = space.wall_nodes, sweep_of(a, b, width), 0, 0
    while True:
        zone, zone_node = next_zone(space, zone_node, a, b, width)
        if zone < 0:
            return count
        if space.zones[zone, FLOOR] - space.reach > b[2]:
            continue
        if space.zones[zone, CEILING] + space.reach < a[2]:
            continue
        root = int(space.zones[zone, ROOT])
        end = int(nodes[root, SKIP])
        node = next_leaf(nodes, root, end, sweep, 0.0, 0.0)
        while node < end:
            for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
                found[count] = wall
                count += 1
            node = next_leaf(nodes, node + 1, end, sweep, 0.0, 0.0)
