"""What a stretch of path costs, and how far it is from being allowed."""

import math

from ..airspace.collision import CLEAR, blocker
from ..airspace.exposure import intrusion, toll
from ..airspace.space import Space
from ..airspace.vectors import distance, row
from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .course import Course


@inner_kernel
def least_cost(course: Course, a: Point, b: Point) -> float:
    """Length plus weighted climb, in open sky. No path from a to b costs less."""
    rise = b[2] - a[2]
    length = max(distance(a, b), abs(rise) / course.climb_sine)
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
        cost += distance(a, b) + course.climb_weight * max(b[2] - a[2], 0.0)
        steep += too_steep(course, a, b)
        if space.has_soft_zones:
            cost += toll(space, a, b, math.inf)
    return cost, steep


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
    """The intrusion of a stretch: 0 exactly when it is clear."""
    total, clear = 0.0, False
    for index in range(first, last):
        a, b = row(points, index), row(points, index + 1)
        clear = blocker(space, a, b, clear) == CLEAR
        if not clear:
            total += max(intrusion(space, a, b, spans), 1e-6)
    return total
