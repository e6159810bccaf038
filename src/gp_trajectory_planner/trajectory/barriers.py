"""Log barriers that keep one piece within the vehicle's limits and inside its polytope.

Each constraint is a slack that must stay above 0, and costs its negative logarithm. Below a small
slack, the knee, the cost continues as a parabola (a relaxed barrier), so the optimiser can start
from an infeasible spline. Each function returns its cost, and adds its derivatives to `model`.
"""

import math

from ..airspace.vectors import (
    NOTHING,
    dot,
    flat_length,
    moved,
    row,
    scaled,
)
from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .costs import load_air
from .jacobians import (
    A0,
    ACCEL,
    AIR,
    B0,
    BEGIN,
    DURATION,
    JERK,
    TERM,
    VELOCITY,
    WIDTH,
    V,
    accumulate,
    bernstein,
    load_moment,
    point_at,
    project,
    vector,
)
from .problem import EVERYWHERE, OFFSET, RATE, SHORTEST, WHERE, Limits, Problem

# A barrier's weight, and the slack below which it is a parabola.
Barrier = tuple[float, float]

_SHAPE_SAMPLES = 4  # moments in a piece at which its turn and its slope are held
_CRAWL = 1e-4  # of the top speed: slower motion has no direction
_WALL_SHARE = 0.25  # of a plane's barrier, for each of the four Bezier points


@inner_kernel
def _log_barrier(slack: float, barrier: Barrier) -> tuple[float, float, float]:
    """The relaxed log barrier of a slack, with its first and second derivative."""
    weight, knee = barrier
    at = max(slack, knee)
    slope, curvature, beyond = -weight / at, weight / (at * at), slack - at
    value = -weight * math.log(at) + beyond * (slope + beyond * curvature / 2)
    return value, slope + beyond * curvature, curvature


@inner_kernel
def _truncated_barrier(slack: float, barrier: Barrier) -> tuple[float, float, float]:
    """The same, but 0 from a slack of 1 on, so that a distant constraint has no effect."""
    if slack > 1:
        return 0.0, 0.0, 0.0
    value, slope, curvature = _log_barrier(slack, barrier)
    return value + barrier[0] * (slack - 1), slope + barrier[0], curvature


@inner_kernel
def _norm_barrier(
    jac: Floats, at: int, limit: float, barrier: Barrier, model: Floats, width: int
) -> float:
    """Keeps the length of the vector in rows `at` below a limit."""
    values, scale = vector(jac, at), 2 / (limit * limit)
    value, slope, curvature = _log_barrier(1 - dot(values, values) * scale / 2, barrier)
    if width > 1:
        project(jac, at, scaled(values, -scale), 0.0)
        accumulate(jac, TERM, slope, curvature, model)
        for axis in range(3):
            accumulate(jac, at + axis, 0.0, -slope * scale, model)
        model[0, 0] -= slope * (at != AIR)  # the strain
    return value


@inner_kernel
def _ratio_barrier(
    jac: Floats, ratio: float, by_velocity: Point, by_accel: Point, barrier: Barrier, model: Floats,
    width: int,
) -> float:  # fmt: skip
    """Keeps a function of the velocity and acceleration, given its gradients, within -1 to 1."""
    value, slope, curvature = _log_barrier(1 - ratio * ratio, barrier)
    if width > 1:
        project(jac, VELOCITY, by_velocity, 0.0)
        project(jac, ACCEL, by_accel, 1.0)
        accumulate(jac, TERM, -2 * ratio * slope, 4 * ratio * ratio * curvature - 2 * slope, model)
    return value


@inner_kernel
def _curvature_barrier(
    jac: Floats, v: Point, a: Point, radius: float, barrier: Barrier, model: Floats, width: int
) -> float:
    """Keeps the curvature, which is lateral acceleration over squared speed, below 1 / radius."""
    square = dot(v, v)
    along = dot(a, v) / square
    across = moved(a, v, -along)
    size = math.sqrt(dot(across, across))
    inward = scaled(across, 1 / size) if size > 1e-12 else NOTHING
    ratio, by_accel = radius * size / square, scaled(inward, radius / square)
    by_velocity = moved(scaled(by_accel, -along), v, -2 * ratio / square)
    return _ratio_barrier(jac, ratio, by_velocity, by_accel, barrier, model, width)


@inner_kernel
def _shape_barriers(
    jac: Floats, limits: Limits, barrier: Barrier, model: Floats, width: int
) -> float:
    """Keeps the turn radius, in space and seen from above, and the climb angle, at samples."""
    total, crawl = 0.0, _CRAWL * limits.speed
    for sample in range(_SHAPE_SAMPLES):
        load_moment(jac, sample / _SHAPE_SAMPLES, width)
        v, a = vector(jac, VELOCITY), vector(jac, ACCEL)
        speed = math.sqrt(dot(v, v))
        if speed > crawl and limits.climb_sine < 1:
            scale = 1 / (limits.climb_sine * speed)
            by_velocity = moved((0.0, 0.0, scale), v, -v[2] * scale / (speed * speed))
            total += _ratio_barrier(jac, v[2] * scale, by_velocity, NOTHING, barrier, model, width)
        if flat_length(v) > crawl and limits.turn_radius:
            total += _curvature_barrier(jac, v, a, limits.turn_radius, barrier, model, width)
            v, a = (v[0], v[1], 0.0), (a[0], a[1], 0.0)
            total += _curvature_barrier(jac, v, a, limits.turn_radius, barrier, model, width)
    return total


@inner_kernel
def limits_cost(
    problem: Problem, jac: Floats, ground: float, weight: float, knee: float, model: Floats,
    width: int,
) -> float:  # fmt: skip
    """The barriers on airspeed, climb, descent, acceleration, jerk and the piece's duration.

    They act on one control point of each derivative, and the neighbouring pieces cover the others.
    By the convex hull property, the limits then hold throughout.
    """
    limits, barrier = problem.limits, (weight * problem.time_share, knee)
    load_air(jac, limits, V, ground, width)
    total = _norm_barrier(jac, AIR, limits.speed, barrier, model, width)
    total += _norm_barrier(jac, A0, limits.acceleration, barrier, model, width)
    total += _norm_barrier(jac, JERK, limits.jerk, barrier, model, width)
    rise = jac[V + 2, 0]
    scale = -1 / limits.climb if rise > 0 else 1 / limits.descent
    value, slope, curvature = _truncated_barrier(1 + rise * scale, barrier)
    brief, shortening, resisting = _truncated_barrier(jac[DURATION, 0] / SHORTEST - 1, barrier)
    if width > 1:
        accumulate(jac, V + 2, slope * scale, curvature * scale * scale, model)
        accumulate(jac, DURATION, shortening / SHORTEST, resisting / SHORTEST**2, model)
    if limits.turn_radius or limits.climb_sine < 1:
        total += _shape_barriers(
            jac, limits, (weight / (2 * _SHAPE_SAMPLES), knee / 8), model, width
        )
    return total + value + brief


@inner_kernel
def plane_gap(jac: Floats, planes: Floats, plane: int, point: int) -> tuple[float, float]:
    """The signed metres from a plane to a Bezier point, and the share of the piece there."""
    share = planes[plane, WHERE]
    there = vector(jac, B0 + 3 * point) if share == EVERYWHERE else point_at(jac, share)
    share = point / 3 if share == EVERYWHERE else share
    time = jac[BEGIN, 0] + share * jac[DURATION, 0]
    gap = dot(row(planes, plane), there) + planes[plane, RATE] * time - planes[plane, OFFSET]
    return gap, share


@inner_kernel
def corridor_cost(
    jac: Floats, planes: Floats, count: int, reach: float, weight: float, knee: float,
    model: Floats, width: int,
) -> float:  # fmt: skip
    """The barriers of a polytope's planes. They act within `reach`; that and `knee` are metres."""
    total, barrier = 0.0, (weight * _WALL_SHARE, min(knee / reach, 0.5))
    for plane in range(count):
        everywhere, normal = planes[plane, WHERE] == EVERYWHERE, row(planes, plane)
        for point in range(4 if everywhere else 1):
            gap, share = plane_gap(jac, planes, plane, point)
            value, slope, curvature = _truncated_barrier(gap / reach, barrier)
            total += value
            if width == 1 or not curvature:
                continue
            if everywhere:
                project(jac, B0 + 3 * point, normal, 0.0)
            else:
                for n, part in enumerate(bernstein(share)):
                    project(jac, B0 + 3 * n, scaled(normal, part), 1.0 * (n > 0))
            for column in range(WIDTH if planes[plane, RATE] else 0):
                time = jac[BEGIN, column] + share * jac[DURATION, column]
                jac[TERM, column] += planes[plane, RATE] * time
            accumulate(jac, TERM, slope / reach, curvature / (reach * reach), model)
    return total
