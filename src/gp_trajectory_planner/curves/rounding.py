"""From a polygon to the path that is flown.

A polygon has a row of x, y, z and radius for the start, each corner and the goal. Every corner
gives way to short segments tangent to an arc of its radius. Piece `i` of the path runs from the
end of corner `i - 1` to the end of corner `i`, and so depends on rows `i - 2` to `i + 1` alone.
"""

import math

from ..airspace.space import Space
from ..airspace.vectors import distance, dot, flat_length, minus, moved, put, row, unit
from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .course import Course

RADIUS = 3
MOST_STEPS = 36  # segments in one corner
PIECE_POINTS = MOST_STEPS + 1

_NONE = (0.0, 0.0, 0.0)
_ROUNDING_PRICE = 0.5  # per metre of arc left out; a sharp corner saves at most 0.37 of that


@inner_kernel
def _flattest_cosine(inward: Point, outward: Point, across: Point) -> tuple[float, float]:
    """The cosine of the steepest slope along a turn, and that of its plane's tilt."""
    tilt = abs(inward[0] * across[1] - inward[1] * across[0])
    last_across = across[2] * dot(inward, outward) - inward[2] * dot(across, outward)
    if across[2] * last_across < 0:
        return max(tilt, 1e-3), tilt
    return max(min(flat_length(inward), flat_length(outward)), 1e-3), tilt


@inner_kernel
def bend_at(
    course: Course, polygon: Floats, count: int, index: int
) -> tuple[Point, Point, Point, int, float, float, float]:
    """A corner's shape.

    Returns the directions in, out and towards the arc's centre; the number of steps; half a
    step's length; how far from the corner the arc begins; and the charge for turning.
    """
    if index == 0 or index == count - 1:
        return _NONE, _NONE, _NONE, 1, 0.0, 0.0, 0.0
    before, here, after = row(polygon, index - 1), row(polygon, index), row(polygon, index + 1)
    room = min(distance(before, here), distance(here, after)) / 2
    inward, outward = unit(minus(here, before)), unit(minus(after, here))
    across = unit(moved(outward, inward, -dot(inward, outward)))
    tangent = distance(inward, outward) / max(distance(moved(inward, outward, 1.0), _NONE), 1e-6)
    angle, radius = 2 * math.atan(tangent), max(polygon[index, RADIUS], 0.0)
    # Seen from above, a sloping turn is tighter and turns further than it does in space.
    cosine, tilt = _flattest_cosine(inward, outward, across)
    stretch = max(tilt / (cosine * cosine), 1.0)
    if course.turn_radius:
        radius = max(radius, 1.002 * course.turn_radius * max(tilt / cosine**3, 1.0))
    elif radius * tangent > room:
        radius = room / tangent
    charge = _ROUNDING_PRICE * angle * max(course.corner_radius - radius, 0.0)
    charge += course.pace.turn * angle
    steps = math.ceil(min(angle * stretch / course.turn_step, MOST_STEPS)) if angle > 0 else 1
    half = radius * (math.tan(angle / (2 * steps)) if steps > 1 else tangent)
    if half < 1e-5 and not course.turn_radius:
        steps, half = 1, radius * tangent
    return inward, outward, across, steps, half, radius * tangent, charge


@inner_kernel
def _in_band(space: Space, point: Point) -> Point:
    """Rounding errors must not lift a level leg at the band's edge out of the band."""
    return point[0], point[1], min(max(point[2], space.low[2]), space.high[2])


@inner_kernel
def _off_heading(step: Point, wanted: Point, level: bool) -> float:
    if wanted == _NONE:
        return 0.0
    error = distance(unit((step[0], step[1], step[2] if level else 0.0)), wanted)
    return error if error > 1e-5 else 0.0


@inner_kernel
def trace_piece(
    space: Space, course: Course, polygon: Floats, count: int, index: int, points: Floats, at: int
) -> tuple[int, float, float]:
    """Writes a piece, both ends included, from row `at` of `points`.

    Returns its last row, its charges, and the metres by which it misses the turn radius.
    """
    before, here = row(polygon, index - 1), row(polygon, index)
    leg = distance(before, here)
    _, onward, _, _, last_half, last_lead, _ = bend_at(course, polygon, count, index - 1)
    inward, outward, across, steps, half, lead, charge = bend_at(course, polygon, count, index)
    put(points, at, _in_band(space, moved(before, onward, min(last_lead - last_half, leg))))
    point = moved(here, inward, -min(lead - half, leg))
    if steps > 1:
        step = math.atan2(dot(outward, across), dot(outward, inward)) / steps
        cosine, sine, ahead, aside = math.cos(step), math.sin(step), 2 * half, 0.0
        next_leg = distance(here, row(polygon, index + 1))
        # A turn that does not fit is invalid anyway; shrinking it keeps it near its corner.
        ahead *= min(min(leg, next_leg) / (lead - half), 1.0)
        for taken in range(1, steps):
            put(points, at + taken, _in_band(space, point))
            ahead, aside = ahead * cosine - aside * sine, ahead * sine + aside * cosine
            point = moved(moved(point, inward, ahead), across, aside)
        point = moved(here, outward, min(lead - half, next_leg))
    put(points, at + steps, _in_band(space, point))

    miss = 0.0
    if course.turn_radius:
        # The straight must be as long as a step of either turn, for any measure of curvature.
        miss = max(last_lead + lead + abs(last_half - half) + 1e-4 - leg, 0.0)
        miss = min(miss, 10 * course.turn_radius)
        if index == 1:
            error = _off_heading(minus(here, before), course.depart, course.level_start)
            miss += error * course.turn_radius
        if index == count - 1:
            error = _off_heading(minus(here, before), course.arrive, course.level_goal)
            miss += error * course.turn_radius
    return at + steps, charge + (course.corner_price if index > 1 else 0.0), miss


@inner_kernel
def _onto_ray(point: Point, origin: Point, direction: Point, sign: float, level: bool) -> Point:
    x, y, _ = moved(
        origin, direction, sign * max(sign * dot(minus(point, origin), direction), 0.01)
    )
    return x, y, origin[2] if level else point[2]


@inner_kernel
def pin(space: Space, course: Course, polygon: Floats, count: int, index: int) -> None:
    """Moves a corner into the altitude band and, next to an end, onto that end's heading."""
    point = row(polygon, index)
    if index == 1 and course.depart != _NONE:
        point = _onto_ray(point, course.start, course.depart, 1.0, course.level_start)
    elif index == count - 2 and course.arrive != _NONE:
        point = _onto_ray(point, course.goal, course.arrive, -1.0, course.level_goal)
    put(polygon, index, _in_band(space, point))
