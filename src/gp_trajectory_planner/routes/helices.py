"""Routes that circle at a leg's ends, in a shaft too steep for the vehicle to leave directly."""

import math
from itertools import pairwise

import numpy as np

from ..airspace.check import as_point
from ..airspace.collision import CLEAR, blocker
from ..arrays import Floats, Point
from ..curves.course import ANY_DIRECTION, heading_from
from .region import Region
from .roadmap import RoadmapOptions, route_in

_SIDES = 6
_ANGLES = (np.arange(_SIDES) + 0.5) * math.tau / _SIDES
_RING = 1j * (math.cos(_ANGLES[0]) - np.exp(1j * _ANGLES))  # leaves 0 eastwards, and turns left
_TRIES = 40
_MOST_CORNERS = 400
_STEEPEST = math.radians(20)  # seen from above, a steeper turn is much tighter
_RISE = 0.85  # of what the slope allows, since a rounded corner is steeper than its legs


def helical_route(region: Region, rng: np.random.Generator) -> Floats | None:
    """A helix past some roof or floor at either end or both, and a roadmap route between."""
    course = region.course
    up = _helix(region, region.start, complex(*course.depart[:2]), rng)
    down = _helix(region, region.goal, -complex(*course.arrive[:2]), rng)[::-1]
    if len(up) > 1:
        start, depart = _midway(up[-2], up[-1])
        course = course._replace(start=start, depart=depart, level_start=False)
    if len(down) > 1:
        goal, arrive = _midway(down[0], down[1])
        course = course._replace(goal=goal, arrive=arrive, level_goal=False)
    if not course.turn_radius:
        course = course._replace(depart=ANY_DIRECTION, arrive=ANY_DIRECTION)
    between = Region(region.space, course, region.length, region.halt)
    route = route_in(between, math.inf, RoadmapOptions(weight=2.0), rng)
    if route is None:
        return None
    corners = np.vstack([up[:-1], route[:, :3], down[1:]])
    return np.column_stack([corners, np.zeros(len(corners))])


def _helix(region: Region, end: Floats, heading: complex, rng: np.random.Generator) -> Floats:
    """The end, and the corners that lead away from it, if any."""
    wanted = len(region.passable_heights) and rng.random() < 0.7
    ring = _clear_ring(region, end, heading, rng) if wanted else None
    if ring is None:
        return end[None]
    slope = math.asin(region.course.climb_sine)
    if region.course.turn_radius:
        slope = min(slope, _STEEPEST)
    rise = _RISE * math.tan(slope) * math.dist(ring[0], ring[1])
    height = rng.choice(region.passable_heights) - end[2]
    steps = np.arange(min(math.ceil(abs(height) / rise) + 2, _MOST_CORNERS))
    heights = np.clip(end[2] + math.copysign(rise, height) * steps, region.lowest, region.highest)
    corners = np.vstack([end, np.column_stack([ring[steps % _SIDES], heights])])
    return corners if _is_clear(region, corners) else end[None]


def _clear_ring(
    region: Region, end: Floats, heading: complex, rng: np.random.Generator
) -> Floats | None:
    """A wide polygon with the end in the middle of its last side, along the heading if any."""
    course = region.course
    least = 1.4 * course.turn_radius or course.span / 200
    widest = 3 * least if course.turn_radius else course.span / 4
    for radius in np.geomspace(widest, least, _TRIES):
        shape = _RING if rng.random() < 0.5 else _RING.conj()
        corners = radius * shape * (heading or np.exp(1j * rng.uniform(0, math.tau)))
        ring = end[:2] + np.column_stack([corners.real, corners.imag])
        if _is_clear(region, np.vstack([end, np.insert(ring, 2, end[2], axis=1), end])):
            return ring
    return None


def _is_clear(region: Region, corners: Floats) -> bool:
    sides = pairwise(map(as_point, corners))
    return all(blocker(region.space, a, b, False) == CLEAR for a, b in sides)


def _midway(a: Floats, b: Floats) -> tuple[Point, Point]:
    """The middle of a side, and its level direction."""
    return as_point((a + b) / 2), heading_from(a, b)
