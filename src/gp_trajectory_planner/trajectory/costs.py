"""The running cost of one piece: time, length, climb and energy, raised in soft zones.

Integrals are by two-point Gauss quadrature. Derivatives are added to `model`.
"""

import math

from ..airspace.space import Space
from ..airspace.vectors import (
    NOTHING,
    distance,
    dot,
    flat_length,
    moved,
    scaled,
)
from ..arrays import Floats, Point
from ..compiled import inner_kernel
from ..curves.cost import toll_rate
from ..flight.vehicle import GRAVITY, LOWEST_WIND, WIND_HEIGHT
from .jacobians import (
    ACCEL,
    AIR,
    B0,
    B1,
    B2,
    B3,
    DURATION,
    TERM,
    VELOCITY,
    accumulate,
    load_moment,
    project,
    vector,
)
from .problem import Limits, Problem

_GAUSS = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))
_BLUR = 0.02  # of a speed limit: within this of standing still, a kink in the cost is rounded
_LEAST_CURVE = 0.1  # of the power over the squared top speed, where the table itself is concave
_PROBE = 0.02  # of a piece's length, by which its ends move to feel a soft zone's edge


@inner_kernel
def load_air(jac: Floats, limits: Limits, row: int, ground: float, width: int) -> None:
    """Sets AIR to the velocity in rows `row`, less the wind at the piece's middle."""
    height = (jac[B1 + 2, 0] + jac[B2 + 2, 0]) / 2 - ground
    growth, slope = 1.0, 0.0
    if limits.shear:
        growth = (max(height, LOWEST_WIND) / WIND_HEIGHT) ** limits.shear
        slope = limits.shear * growth / height if height > LOWEST_WIND else 0.0
    for axis, wind in enumerate((limits.wind_east, limits.wind_north, 0.0)):
        jac[AIR + axis, 0] = jac[row + axis, 0] - wind * growth
        for column in range(1, width):
            rise = (jac[B1 + 2, column] + jac[B2 + 2, column]) / 2
            jac[AIR + axis, column] = jac[row + axis, column] - wind * slope * rise


@inner_kernel
def _level_power(problem: Problem, airspeed: float) -> tuple[float, float, float]:
    """Watts, with their slope and curvature: the table as a quadratic B-spline, even about 0."""
    table, step = problem.power, problem.power_step
    index = int(min(airspeed / step + 0.5, len(table) - 2))
    off = airspeed / step - index
    below, here, above = table[abs(index - 1)], table[index], table[index + 1]
    slope, curvature = (above - below) / 2, above - 2 * here + below
    watts = here + curvature / 8 + off * (slope + off * curvature / 2)
    return watts, (slope + off * curvature) / step, curvature / (step * step)


@inner_kernel
def _power(
    jac: Floats, problem: Problem, ground: float, weight: float, model: Floats, width: int
) -> float:
    """Watts without the climb. Their derivatives are added, times `weight`."""
    load_air(jac, problem.limits, VELOCITY, ground, width)
    air, thrust = vector(jac, AIR), moved(vector(jac, ACCEL), (0.0, 0.0, 1.0), GRAVITY)
    airspeed, load = flat_length(air) + 1e-9, math.sqrt(dot(thrust, thrust)) / GRAVITY + 1e-9
    watts, slope, curvature = _level_power(problem, airspeed)
    factor = load * math.sqrt(load)
    if width > 1:
        least = _LEAST_CURVE * watts / problem.limits.speed**2
        across, along = max(slope / airspeed, least), max(curvature, least)
        project(jac, AIR, (air[0] / airspeed, air[1] / airspeed, 0.0), 0.0)
        accumulate(jac, TERM, weight * factor * slope, weight * factor * (along - across), model)
        bend = 1.5 * weight * watts / (GRAVITY * GRAVITY * math.sqrt(max(load, 0.5)))
        for axis in range(3):
            accumulate(jac, AIR + axis, 0.0, weight * factor * across * (axis < 2), model)
            rise = 1.5 * weight * watts * thrust[axis] / (GRAVITY * GRAVITY * math.sqrt(load))
            accumulate(jac, ACCEL + axis, rise, bend, model)
    return watts * factor


@inner_kernel
def _speed(jac: Floats, blur: float, weight: float, model: Floats, width: int) -> float:
    velocity = vector(jac, VELOCITY)
    speed = math.sqrt(dot(velocity, velocity) + blur * blur)
    if width > 1:
        project(jac, VELOCITY, scaled(velocity, 1 / speed), 0.0)
        accumulate(jac, TERM, weight, -weight / speed, model)
        for axis in range(3):
            accumulate(jac, VELOCITY + axis, 0.0, weight / speed, model)
    return speed


@inner_kernel
def _climb(jac: Floats, blur: float, weight: float, model: Floats, width: int) -> float:
    rise = jac[VELOCITY + 2, 0]
    size = math.sqrt(rise * rise + blur * blur)
    if width > 1:
        # More than the true curvature, so that a step never overshoots the kink.
        accumulate(jac, VELOCITY + 2, weight * (1 + rise / size) / 2, weight / (2 * size), model)
    return (rise + size - blur) / 2


@inner_kernel
def _toll_slope(space: Space, end: Point, other: Point, probe: float, forwards: bool) -> Point:
    """How the mean cost of the soft zones along a chord changes as one of its ends moves."""
    slope = NOTHING
    for axis in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)):
        for sign in (1.0, -1.0):
            there = moved(end, axis, sign * probe)
            rate = toll_rate(space, there, other) if forwards else toll_rate(space, other, there)
            slope = moved(slope, axis, sign * rate / (2 * probe))
    return slope


@inner_kernel
def running_cost(
    space: Space, problem: Problem, jac: Floats, ground: float, model: Floats, width: int
) -> float:
    """The cost of the loaded piece in seconds of cruising. `ground` is the z under it."""
    rates, limits, seconds = problem.rates, problem.limits, jac[DURATION, 0]
    tail, head = vector(jac, B0), vector(jac, B3)
    soft = toll_rate(space, tail, head) if space.has_soft_zones else 0.0
    dearer = 1 + rates.toll * soft
    per_metre = dearer * rates.length + soft * rates.risk
    plain, speed, half = rates.time, 0.0, seconds / 2
    for share in _GAUSS:
        if not (per_metre or rates.energy or rates.climb):
            break
        load_moment(jac, share, width)
        if per_metre:
            speed += _speed(jac, _BLUR * limits.speed, half * per_metre, model, width) / 2
        if rates.climb:
            weight = half * dearer * rates.climb
            plain += rates.climb * _climb(jac, _BLUR * limits.climb, weight, model, width) / 2
        if rates.energy:
            weight = half * dearer * rates.energy
            plain += rates.energy * _power(jac, problem, ground, weight, model, width) / 2
    rate = dearer * plain + per_metre * speed
    if width > 1:
        accumulate(jac, DURATION, rate, 0.0, model)
        if soft:
            probe = _PROBE * max(distance(tail, head), problem.spacing * limits.speed / 10)
            project(jac, B0, _toll_slope(space, tail, head, probe, True), 0.0)
            project(jac, B3, _toll_slope(space, head, tail, probe, False), 1.0)
            per_toll = rates.toll * (plain + rates.length * speed) + rates.risk * speed
            accumulate(jac, TERM, seconds * per_toll, 0.0, model)
    return seconds * rate
