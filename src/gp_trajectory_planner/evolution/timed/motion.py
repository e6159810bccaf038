"""The motion primitives of the kinodynamic search, and its heuristic.

The vehicle is a double integrator in the Frenet frame of a route: a position is the arc length
along the route, and offsets to its left and upwards. An action is a wanted velocity, towards which
the vehicle accelerates for one time step. Some actions return exactly onto the route, which is
known to be clear of permanent zones, so the search passes wherever the route does.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...airspace.vectors import NOTHING, distance, dot, minus, moved, scaled
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from .reference import Stations

NODE = np.dtype(
    [
        ("place", "f8", 3),  # along, left and up
        ("velocity", "f8", 3),  # in the same frame
        ("point", "f8", 3),  # x, y, z
        ("time", "f8"),
        ("to_go", "f8"),  # the heuristic: estimated seconds to the goal
        ("leg", "i8"),  # the via points that it has passed
        ("parent", "i8"),
    ]
)
Nodes = Any  # an array of NODE

FOLLOW, STOP, COAST, BRAKE, HALT_ON_ROUTE, STEER, SPEED_UP = range(7)
# The numbers of actions that keep to the route, that also dodge sideways, and also up and down.
ON_ROUTE, LEVEL, SPATIAL = 5, 13, 15

_SNAP = 1e-6  # an offset or a speed below this is 0
_INNERMOST = 0.4  # of a turn's radius: nearer to its centre, the frame folds over
_KEEP_RIGHT = 0.003  # metres of path for a metre to the left: head-on, both give way to the right
_DIAGONAL = math.sqrt(0.5)
_SIDEWAYS = ((_DIAGONAL, _DIAGONAL), (0.0, 1.0), (-_DIAGONAL, _DIAGONAL))


class Dynamics(NamedTuple):
    step: float  # seconds
    acceleration: float
    speed: float
    climb: float
    descent: float
    climb_sine: float  # 1 for no limit
    turn_radius: float  # 0 for none
    length: float  # of the route
    via_tolerance: float  # metres beside a via point, which the optimiser will close


@inner_kernel
def triple(field: Floats) -> Point:
    return field[0], field[1], field[2]


@inner_kernel
def _index(stations: Stations, dynamics: Dynamics, along: float) -> tuple[int, float]:
    """The station before an arc length, and the share of the way to the next."""
    place = along / dynamics.length * (len(stations) - 1)
    index = int(min(max(place, 0.0), len(stations) - 2))
    return index, place - index


@inner_kernel
def point_at(stations: Stations, dynamics: Dynamics, place: Point) -> Point:
    """From the Frenet frame to x, y, z. Beyond its ends, the route goes straight on."""
    index, share = _index(stations, dynamics, place[0])
    here, there = stations[index], stations[index + 1]
    x, y, z = moved(triple(here.point), minus(triple(there.point), triple(here.point)), share)
    return x + place[1] * here.left[0], y + place[1] * here.left[1], z + place[2]


@inner_kernel
def _stoppable(dynamics: Dynamics, metres: float, speed: float) -> float:
    """The greatest speed after one step from `speed`, that can still stop within these metres."""
    half = dynamics.acceleration * dynamics.step / 2
    left = max(metres - speed * dynamics.step / 2, 0.0)
    return min(
        math.sqrt(half * half + 2 * dynamics.acceleration * left) - half, left / dynamics.step
    )


@inner_kernel
def _closing(dynamics: Dynamics, offset: float, rate: float) -> float:
    """Deadbeat control: the rate that brings an offset to rest at exactly 0."""
    sign = -1.0 if offset + rate * dynamics.step / 2 > 0 else 1.0
    return sign * _stoppable(dynamics, -sign * offset, sign * rate)


@inner_kernel
def _wanted(
    dynamics: Dynamics, action: int, place: Point, velocity: Point, cap: float, target: float
) -> Point:
    """The velocity that an action aims at. `target` is the arc length of the next via point."""
    kick = dynamics.acceleration * dynamics.step
    if action in (FOLLOW, HALT_ON_ROUTE):
        along = min(_closing(dynamics, place[0] - dynamics.length, velocity[0]), cap)
        left, up = (
            _closing(dynamics, place[1], velocity[1]),
            _closing(dynamics, place[2], velocity[2]),
        )
        return along * (action == FOLLOW), left, up
    if action == STEER:
        way = minus((target, 0.0, 0.0), place)
        metres = distance(way, NOTHING) + _SNAP
        speed = _stoppable(dynamics, metres + dynamics.length - target, dot(velocity, way) / metres)
        return scaled(way, min(speed, cap) / metres)
    if action in (STOP, COAST):
        return scaled(velocity, 1.0 * (action == COAST))
    if action in (BRAKE, SPEED_UP):
        return moved(velocity, (1.0, 0.0, 0.0), kick if action == SPEED_UP else -kick)
    sign = 1.0 if action % 2 else -1.0
    if action >= LEVEL:
        return moved(velocity, (0.0, 0.0, sign), kick)
    along, left = _SIDEWAYS[(action - SPEED_UP - 1) // 2]
    return moved(velocity, (along, sign * left, 0.0), kick)


@inner_kernel
def _snapped(vector: Point) -> Point:
    x, y, z = vector
    return x * (abs(x) > _SNAP), y * (abs(y) > _SNAP), z * (abs(z) > _SNAP)


@inner_kernel
def successor(
    stations: Stations,
    dynamics: Dynamics,
    action: int,
    place: Point,
    velocity: Point,
    target: float,
) -> tuple[Point, Point]:
    """The place and the velocity one step later. The place is NaN if the action cannot be taken."""
    step, kick = dynamics.step, dynamics.acceleration * dynamics.step
    cap = stations[_index(stations, dynamics, place[0] + velocity[0] * step)[0]].cap
    change = minus(_wanted(dynamics, action, place, velocity, cap, target), velocity)
    along, left, up = moved(velocity, change, min(kick / (distance(change, NOTHING) + 1e-12), 1.0))
    new = along, left, min(max(up, -dynamics.descent), dynamics.climb)
    speed, before = distance(new, NOTHING), distance(velocity, NOTHING)
    new = _snapped(scaled(new, min(max(cap, before - kick) / (speed + 1e-12), 1.0)))
    mean = scaled(moved(velocity, new, 1.0), step / 2)
    stretch = (
        1 - stations[_index(stations, dynamics, place[0] + mean[0] / 2)[0]].curvature * place[1]
    )
    turn = abs(velocity[0] * new[1] - velocity[1] * new[0]) * dynamics.turn_radius
    if action != FOLLOW and (stretch < _INNERMOST or turn > (before * speed) ** 1.5 * step + _SNAP):
        return (math.nan, 0.0, 0.0), new
    _, left, up = _snapped(moved(place, mean, 1.0))
    return (place[0] + mean[0] / max(stretch, _INNERMOST), left, up), new


@inner_kernel
def time_to_go(
    stations: Stations, dynamics: Dynamics, place: Point, velocity: Point, target: float
) -> float:
    """About the seconds to the goal in an empty sky, with those lost to speeding up and braking."""
    index, share = _index(stations, dynamics, min(place[0], dynamics.length))
    cap, push = stations[index].cap, dynamics.acceleration
    seconds = stations[index].to_go + share * (stations[index + 1].to_go - stations[index].to_go)
    way = minus((target, 0.0, 0.0), place)
    metres = distance(way, NOTHING) + _SNAP
    seconds += (metres - max(way[0], 0.0)) / dynamics.speed
    left, last = metres + dynamics.length - target, stations[len(stations) - 1].cap
    braking = min(left, last * last / (2 * push))
    seconds += math.sqrt(2 * braking / push) - braking / last
    wanted, towards = min(cap, math.sqrt(2 * push * left)), dot(velocity, way) / metres
    across = dot(velocity, velocity) - towards * towards
    seconds += ((wanted - towards) ** 2 + across / 4) / (2 * push * max(wanted, cap / 3))
    seconds += _KEEP_RIGHT * place[1] / dynamics.speed
    return max(seconds, place[2] / dynamics.descent, -place[2] / dynamics.climb)
