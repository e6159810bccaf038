"""What keeps one piece within the vehicle's limits and inside its room.

Each limit is a slack that must stay above 0, and costs its negative logarithm. Below a small slack
the cost goes on as a parabola, so a spline that starts beyond a limit is pushed back.
"""

import math

from ...airspace.vectors import (
    NOTHING,
    dot,
    flat_length,
    moved,
    row,
    scaled,
)
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from .jets import (
    A0,
    AIR,
    B0,
    BEGIN,
    DURATION,
    JERK,
    PUSH,
    TERM,
    VELOCITY,
    WIDTH,
    V,
    bernstein,
    lean,
    load_moment,
    point_at,
    pull,
    vector,
)
from .problem import EVERYWHERE, OFFSET, RATE, SHORTEST, WHERE, Limits, Problem
from .spending import load_air

# A barrier's weight, and the slack below which it is a parabola.
Barrier = tuple[float, float]

_SHAPE_SAMPLES = 4  # moments in a piece at which its turn and its slope are held
_CRAWL = 1e-4  # of the top speed: slower motion has no direction
_WALL_SHARE = 0.25  # of a plane's barrier, for each of the four Bezier points


@inner_kernel
def _cost(slack: float, barrier: Barrier) -> tuple[float, float, float]:
    """With its slope and curvature."""
    weight, knee = barrier
    at = max(slack, knee)
    slope, curve, beyond = -weight / at, weight / (at * at), slack - at
    value = -weight * math.log(at) + beyond * (slope + beyond * curve / 2)
    return value, slope + beyond * curve, curve


@inner_kernel
def _fading(slack: float, barrier: Barrier) -> tuple[float, float, float]:
    """The same, but level from a slack of 1 on, so that what is far away does not push."""
    if slack > 1:
        return 0.0, 0.0, 0.0
    value, slope, curve = _cost(slack, barrier)
    return value + barrier[0] * (slack - 1), slope + barrier[0], curve


@inner_kernel
def _ball(jets: Floats, at: int, limit: float, barrier: Barrier, sums: Floats, width: int) -> float:
    """Holds the length of a vector."""
    values, scale = vector(jets, at), 2 / (limit * limit)
    value, slope, curve = _cost(1 - dot(values, values) * scale / 2, barrier)
    if width > 1:
        lean(jets, at, scaled(values, -scale), 0.0)
        pull(jets, TERM, slope, curve, sums)
        for axis in range(3):
            pull(jets, at + axis, 0.0, -slope * scale, sums)
        sums[0, 0] -= slope * (at != AIR)  # the strain
    return value


@inner_kernel
def _ratio(
    jets: Floats, ratio: float, by_velocity: Point, by_push: Point, barrier: Barrier, sums: Floats,
    width: int,
) -> float:  # fmt: skip
    """Holds a function of one moment's motion between -1 and 1."""
    value, slope, curve = _cost(1 - ratio * ratio, barrier)
    if width > 1:
        lean(jets, VELOCITY, by_velocity, 0.0)
        lean(jets, PUSH, by_push, 1.0)
        pull(jets, TERM, -2 * ratio * slope, 4 * ratio * ratio * curve - 2 * slope, sums)
    return value


@inner_kernel
def _turn(
    jets: Floats, v: Point, a: Point, radius: float, barrier: Barrier, sums: Floats, width: int
) -> float:
    """Holds the curvature: the acceleration across the track, over the squared speed."""
    square = dot(v, v)
    along = dot(a, v) / square
    across = moved(a, v, -along)
    size = math.sqrt(dot(across, across))
    inward = scaled(across, 1 / size) if size > 1e-12 else NOTHING
    ratio, by_push = radius * size / square, scaled(inward, radius / square)
    by_velocity = moved(scaled(by_push, -along), v, -2 * ratio / square)
    return _ratio(jets, ratio, by_velocity, by_push, barrier, sums, width)


@inner_kernel
def _shape(jets: Floats, limits: Limits, barrier: Barrier, sums: Floats, width: int) -> float:
    """Holds the turn radius, in space and seen from above, and the climb angle."""
    total, crawl = 0.0, _CRAWL * limits.speed
    for sample in range(_SHAPE_SAMPLES):
        load_moment(jets, sample / _SHAPE_SAMPLES, width)
        v, a = vector(jets, VELOCITY), vector(jets, PUSH)
        speed = math.sqrt(dot(v, v))
        if speed > crawl and limits.climb_sine < 1:
            scale = 1 / (limits.climb_sine * speed)
            by_velocity = moved((0.0, 0.0, scale), v, -v[2] * scale / (speed * speed))
            total += _ratio(jets, v[2] * scale, by_velocity, NOTHING, barrier, sums, width)
        if flat_length(v) > crawl and limits.turn_radius:
            total += _turn(jets, v, a, limits.turn_radius, barrier, sums, width)
            v, a = (v[0], v[1], 0.0), (a[0], a[1], 0.0)
            total += _turn(jets, v, a, limits.turn_radius, barrier, sums, width)
    return total


@inner_kernel
def limits_cost(
    problem: Problem, jets: Floats, ground: float, weight: float, knee: float, sums: Floats,
    width: int,
) -> float:  # fmt: skip
    """The limits on one control point of each derivative. The neighbours hold the others."""
    limits, barrier = problem.limits, (weight * problem.hurry, knee)
    load_air(jets, limits, V, ground, width)
    total = _ball(jets, AIR, limits.speed, barrier, sums, width)
    total += _ball(jets, A0, limits.acceleration, barrier, sums, width)
    total += _ball(jets, JERK, limits.jerk, barrier, sums, width)
    rise = jets[V + 2, 0]
    scale = -1 / limits.climb if rise > 0 else 1 / limits.descent
    value, slope, curve = _fading(1 + rise * scale, barrier)
    brief, shortening, resisting = _fading(jets[DURATION, 0] / SHORTEST - 1, barrier)
    if width > 1:
        pull(jets, V + 2, slope * scale, curve * scale * scale, sums)
        pull(jets, DURATION, shortening / SHORTEST, resisting / SHORTEST**2, sums)
    if limits.turn_radius or limits.climb_sine < 1:
        total += _shape(jets, limits, (weight / (2 * _SHAPE_SAMPLES), knee / 8), sums, width)
    return total + value + brief


@inner_kernel
def plane_gap(jets: Floats, planes: Floats, plane: int, point: int) -> tuple[float, float]:
    """The metres from a Bezier point, or from the one place where it binds; and that share."""
    share = planes[plane, WHERE]
    there = vector(jets, B0 + 3 * point) if share == EVERYWHERE else point_at(jets, share)
    share = point / 3 if share == EVERYWHERE else share
    time = jets[BEGIN, 0] + share * jets[DURATION, 0]
    gap = dot(row(planes, plane), there) + planes[plane, RATE] * time - planes[plane, OFFSET]
    return gap, share


@inner_kernel
def room_cost(
    jets: Floats, planes: Floats, count: int, reach: float, weight: float, knee: float,
    sums: Floats, width: int,
) -> float:  # fmt: skip
    """Planes push from `reach` metres away. `knee` is in metres too."""
    total, barrier = 0.0, (weight * _WALL_SHARE, min(knee / reach, 0.5))
    for plane in range(count):
        everywhere, normal = planes[plane, WHERE] == EVERYWHERE, row(planes, plane)
        for point in range(4 if everywhere else 1):
            gap, share = plane_gap(jets, planes, plane, point)
            value, slope, curve = _fading(gap / reach, barrier)
            total += value
            if width == 1 or not curve:
                continue
            if everywhere:
                lean(jets, B0 + 3 * point, normal, 0.0)
            else:
                for n, part in enumerate(bernstein(share)):
                    lean(jets, B0 + 3 * n, scaled(normal, part), 1.0 * (n > 0))
            for column in range(WIDTH if planes[plane, RATE] else 0):
                time = jets[BEGIN, column] + share * jets[DURATION, column]
                jets[TERM, column] += planes[plane, RATE] * time
            pull(jets, TERM, slope / reach, curve / (reach * reach), sums)
    return total
