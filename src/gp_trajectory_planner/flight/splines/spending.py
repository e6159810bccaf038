"""What one piece spends: time, length, climb and energy, and more of them in soft zones."""

import math

from ...airspace.space import Space
from ...airspace.vectors import (
    NOTHING,
    distance,
    dot,
    flat_length,
    moved,
    scaled,
)
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...curves.cost import toll_rate
from ..vehicle import GRAVITY, LOWEST_WIND, WIND_HEIGHT
from .jets import (
    AIR,
    B0,
    B1,
    B2,
    B3,
    DURATION,
    PUSH,
    TERM,
    VELOCITY,
    lean,
    load_moment,
    pull,
    vector,
)
from .problem import Limits, Problem

_GAUSS = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))
_BLUR = 0.02  # of a speed limit: within this of standing still, a kink in the cost is rounded
_LEAST_CURVE = 0.1  # of the power over the squared top speed, where the table itself is concave
_PROBE = 0.02  # of a piece's length, by which its ends move to feel a soft zone's edge


@inner_kernel
def load_air(jets: Floats, limits: Limits, row: int, ground: float, width: int) -> None:
    """AIR becomes a velocity, less the wind at the piece's middle."""
    height = (jets[B1 + 2, 0] + jets[B2 + 2, 0]) / 2 - ground
    growth, slope = 1.0, 0.0
    if limits.shear:
        growth = (max(height, LOWEST_WIND) / WIND_HEIGHT) ** limits.shear
        slope = limits.shear * growth / height if height > LOWEST_WIND else 0.0
    for axis, wind in enumerate((limits.wind_east, limits.wind_north, 0.0)):
        jets[AIR + axis, 0] = jets[row + axis, 0] - wind * growth
        for column in range(1, width):
            rise = (jets[B1 + 2, column] + jets[B2 + 2, column]) / 2
            jets[AIR + axis, column] = jets[row + axis, column] - wind * slope * rise


@inner_kernel
def _level_power(problem: Problem, airspeed: float) -> tuple[float, float, float]:
    """Watts, with their slope and curvature: the table as a quadratic B-spline, even about 0."""
    table, step = problem.power, problem.power_step
    index = int(min(airspeed / step + 0.5, len(table) - 2))
    off = airspeed / step - index
    below, here, above = table[abs(index - 1)], table[index], table[index + 1]
    slope, curve = (above - below) / 2, above - 2 * here + below
    watts = here + curve / 8 + off * (slope + off * curve / 2)
    return watts, (slope + off * curve) / step, curve / (step * step)


@inner_kernel
def _power(
    jets: Floats, problem: Problem, ground: float, weight: float, sums: Floats, width: int
) -> float:
    """Watts without the climb. Their derivatives are added, times `weight`."""
    load_air(jets, problem.limits, VELOCITY, ground, width)
    air, thrust = vector(jets, AIR), moved(vector(jets, PUSH), (0.0, 0.0, 1.0), GRAVITY)
    airspeed, load = flat_length(air) + 1e-9, math.sqrt(dot(thrust, thrust)) / GRAVITY + 1e-9
    watts, slope, curve = _level_power(problem, airspeed)
    factor = load * math.sqrt(load)
    if width > 1:
        least = _LEAST_CURVE * watts / problem.limits.speed**2
        across, along = max(slope / airspeed, least), max(curve, least)
        lean(jets, AIR, (air[0] / airspeed, air[1] / airspeed, 0.0), 0.0)
        pull(jets, TERM, weight * factor * slope, weight * factor * (along - across), sums)
        bend = 1.5 * weight * watts / (GRAVITY * GRAVITY * math.sqrt(max(load, 0.5)))
        for axis in range(3):
            pull(jets, AIR + axis, 0.0, weight * factor * across * (axis < 2), sums)
            rise = 1.5 * weight * watts * thrust[axis] / (GRAVITY * GRAVITY * math.sqrt(load))
            pull(jets, PUSH + axis, rise, bend, sums)
    return watts * factor


@inner_kernel
def _speed(jets: Floats, blur: float, weight: float, sums: Floats, width: int) -> float:
    velocity = vector(jets, VELOCITY)
    speed = math.sqrt(dot(velocity, velocity) + blur * blur)
    if width > 1:
        lean(jets, VELOCITY, scaled(velocity, 1 / speed), 0.0)
        pull(jets, TERM, weight, -weight / speed, sums)
        for axis in range(3):
            pull(jets, VELOCITY + axis, 0.0, weight / speed, sums)
    return speed


@inner_kernel
def _climb(jets: Floats, blur: float, weight: float, sums: Floats, width: int) -> float:
    rise = jets[VELOCITY + 2, 0]
    size = math.sqrt(rise * rise + blur * blur)
    if width > 1:
        # More than the true curvature, so that a step never overshoots the kink.
        pull(jets, VELOCITY + 2, weight * (1 + rise / size) / 2, weight / (2 * size), sums)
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
def spending(
    space: Space, problem: Problem, jets: Floats, ground: float, sums: Floats, width: int
) -> float:
    aim, limits, seconds = problem.aim, problem.limits, jets[DURATION, 0]
    tail, head = vector(jets, B0), vector(jets, B3)
    soft = toll_rate(space, tail, head) if space.has_soft_zones else 0.0
    dearer = 1 + aim.toll * soft
    per_metre = dearer * aim.length + soft * aim.risk
    plain, speed, half = aim.time, 0.0, seconds / 2
    for share in _GAUSS:
        if not (per_metre or aim.energy or aim.climb):
            break
        load_moment(jets, share, width)
        if per_metre:
            speed += _speed(jets, _BLUR * limits.speed, half * per_metre, sums, width) / 2
        if aim.climb:
            weight = half * dearer * aim.climb
            plain += aim.climb * _climb(jets, _BLUR * limits.climb, weight, sums, width) / 2
        if aim.energy:
            weight = half * dearer * aim.energy
            plain += aim.energy * _power(jets, problem, ground, weight, sums, width) / 2
    rate = dearer * plain + per_metre * speed
    if width > 1:
        pull(jets, DURATION, rate, 0.0, sums)
        if soft:
            probe = _PROBE * max(distance(tail, head), problem.beat * limits.speed / 10)
            lean(jets, B0, _toll_slope(space, tail, head, probe, True), 0.0)
            lean(jets, B3, _toll_slope(space, head, tail, probe, False), 1.0)
            per_toll = aim.toll * (plain + aim.length * speed) + aim.risk * speed
            pull(jets, TERM, seconds * per_toll, 0.0, sums)
    return seconds * rate
