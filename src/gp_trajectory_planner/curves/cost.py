"""The cost of a stretch of path under a `Course`, and its constraint violation."""

import math

from ..airspace.collision import CLEAR, blocker
from ..airspace.exposure import intrusion, toll
from ..airspace.space import Space
from ..airspace.vectors import distance, row
from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .course import Course, Pace

_HOVER = 1e-6  # metres: a shorter step stays in one place
_TAUTNESS = 0.03  # the share of length in a timed price, or a slow climb could wander for free


@inner_kernel
def _paced(pace: Pace, a: Point, b: Point, length: float) -> float:
    """The time of a step in wind and under the climb limits, as metres of level flight."""
    if not pace.timed:
        return length
    rise, along = b[2] - a[2], (b[0] - a[0]) * pace.wind_east + (b[1] - a[1]) * pace.wind_north
    wind = math.sqrt(pace.wind_east**2 + pace.wind_north**2)
    through_air = (math.sqrt(along**2 + (1 - wind**2) * length**2) - along) / (1 - wind)
    return length + (1 - _TAUTNESS) * (max(through_air, rise * pace.up, -rise * pace.down) - length)


@inner_kernel
def least_cost(course: Course, a: Point, b: Point) -> float:
    """An admissible heuristic: no path from a to b costs less than this step in open sky."""
    rise = b[2] - a[2]
    length = max(_paced(course.pace, a, b, distance(a, b)), abs(rise) / course.climb_sine)
    return length + course.climb_weight * max(rise, 0.0)


@inner_kernel
def too_steep(course: Course, a: Point, b: Point) -> float:
    """Metres of height beyond what the climb angle allows."""
    excess = abs(b[2] - a[2]) - course.climb_sine * distance(a, b)
    return excess if excess > 0 and course.climb_sine < 1 else 0.0


@inner_kernel
def price(
    space: Space, course: Course, points: Floats, first: int, last: int
) -> tuple[float, float]:
    """The cost of the points from `first` to `last`, and by how much they are too steep."""
    cost = steep = 0.0
    for index in range(first, last):
        a, b = row(points, index), row(points, index + 1)
        length = distance(a, b)
        paced = _paced(course.pace, a, b, length)
        cost += paced + course.climb_weight * max(b[2] - a[2], 0.0)
        steep += too_steep(course, a, b)
        if space.has_soft_zones:
            slowness = paced / length if paced > length else 1.0
            cost += toll(space, a, b, math.inf) * slowness * course.pace.toll
    return cost, steep


@inner_kernel
def toll_rate(space: Space, a: Point, b: Point) -> float:
    """The mean cost of the soft zones along a step, or at a point."""
    if distance(a, b) < _HOVER:
        b = a[0], a[1], a[2] + _HOVER
    return toll(space, a, b, math.inf) / distance(a, b)


@inner_kernel
def tolls_along(space: Space, points: Floats, rates: Floats) -> None:
    """Writes the mean cost of the soft zones along each segment into `rates`."""
    for index in range(len(rates)):
        rates[index] = toll_rate(space, row(points, index), row(points, index + 1))


@inner_kernel
def first_blocker(space: Space, points: Floats, first: int, last: int) -> int:
    """`blocker` along a stretch that begins outside every zone."""
    for index in range(first, last):
        found = blocker(space, row(points, index), row(points, index + 1), True)
        if found != CLEAR:
            return found
    return CLEAR


@inner_kernel
def depth(space: Space, points: Floats, first: int, last: int, spans: Floats) -> float:
    """The constraint violation of a stretch: its metres inside obstacles, 0 only if clear."""
    total, clear = 0.0, False
    for index in range(first, last):
        a, b = row(points, index), row(points, index + 1)
        clear = blocker(space, a, b, clear) == CLEAR
        if not clear:
            total += max(intrusion(space, a, b, spans), 1e-6)
    return total
