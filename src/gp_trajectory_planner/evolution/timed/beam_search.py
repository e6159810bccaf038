"""Kinodynamic beam search for the earliest arrival along a route, among hours and traffic.

All nodes of one layer share their time. As in Hybrid A*, a layer keeps one node in each bin of
position and velocity. The bins are finest round the leader and grow with a node's lag behind it, so
the beam also keeps stragglers: those that wait, or go the long way round. When the leader has long
made no progress, the nodes that are at rest hover until something changes.
"""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.collision import CLEAR, blocker
from ...airspace.conflicts import BOX, DynamicObstacles, flight_conflict, gather_traffic, place_of
from ...airspace.space import Space
from ...airspace.vectors import NOTHING, distance, dot, minus, moved
from ...arrays import Floats, Point
from ...compiled import inner_kernel, kernel
from .motion import NODE, STOP, Dynamics, Nodes, point_at, successor, time_to_go, triple
from .reference import Stations
from .traffic_grid import BITS, CELLS, fill_grid, is_free

_FINISHERS = 8  # of each layer's leaders, that try to reach the goal directly
_FINAL_STEPS = 2.0  # time steps of acceleration that the goal may be away for that
_LEAST_FINAL = 0.3  # seconds
_SLACK = 1.1  # on the climb and descent speeds of a dodge, which the optimiser will smooth


class Beam(NamedTuple):
    actions: int  # how many of those in `motion.py` are tried; with 1, nothing is avoided
    width: int  # about the nodes in a layer
    capacity: int  # nodes in all
    latest: float  # seconds after departure: no later arrival is wanted
    patience: float  # seconds without progress before the first long hover
    hold_until: float  # until then, the vehicle does nothing but stop
    moving_until: float  # from then on, no other vehicle moves
    velocity_bin: float  # in steps of acceleration
    coarsening: float  # the power of a node's lag by which its bin grows
    seed: int


@inner_kernel
def _key(
    place: Point, velocity: Point, leg: int, cell: float, speed_cell: float, shift: float
) -> int:
    """A hash of a node's bin. Nodes at rest, and those on the route, have bins of their own."""
    key = leg * 4 + 2 * (velocity == NOTHING) + (place[1] == 0 and place[2] == 0) + int(cell * 64)
    for axis in range(3):
        key = key * 1_000_003 + math.floor(place[axis] / cell + shift)
        key = key * 10_007 + math.floor(velocity[axis] / speed_cell + shift)
    return key


@inner_kernel
def _write(
    nodes: Nodes, at: int, parent: int, place: Point, velocity: Point, point: Point, time: float,
    to_go: float, leg: int,
) -> None:  # fmt: skip
    node = nodes[at]
    for axis in range(3):
        node.place[axis], node.velocity[axis], node.point[axis] = (
            place[axis],
            velocity[axis],
            point[axis],
        )
    node.time, node.to_go, node.leg, node.parent = time, to_go, leg, parent


@inner_kernel
def _leg_after(dynamics: Dynamics, vias: Floats, leg: int, a: Point, b: Point) -> int:
    """The leg after a step from place `a` to place `b`, or -1 if it misses a via point."""
    while leg < len(vias) - 1 and b[0] >= vias[leg, 0]:
        _, left, up = moved(a, minus(b, a), (vias[leg, 0] - a[0]) / max(b[0] - a[0], 1e-12))
        if math.hypot(left, up) > dynamics.via_tolerance:
            return -1
        leg += 1
    return leg


@inner_kernel
def _is_allowed(
    space: Space, dynamics: Dynamics, ends: tuple[Point, Point], a: Point, b: Point
) -> bool:
    """Whether a step between two places, at points `a` and `b`, keeps the permanent rules."""
    if _is_on_route(dynamics, ends[0]) and _is_on_route(dynamics, ends[1]):
        return True
    rise = b[2] - a[2]
    if ends[0][2] != ends[1][2] and (
        not -dynamics.descent <= rise / (_SLACK * dynamics.step) <= dynamics.climb
        or abs(rise) > dynamics.climb_sine * distance(a, b)
    ):
        return False
    return blocker(space, a, b, True) == CLEAR


@inner_kernel
def _is_on_route(dynamics: Dynamics, place: Point) -> bool:
    return place[1] == 0 and place[2] == 0 and 0 <= place[0] <= dynamics.length + 1e-6


@inner_kernel
def _final_seconds(dynamics: Dynamics, place: Point, velocity: Point) -> float:
    """The seconds in which a node near the goal can come to rest on it; inf for any other."""
    way, push = minus((dynamics.length, 0.0, 0.0), place), dynamics.acceleration
    metres, speed = distance(way, NOTHING), distance(velocity, NOTHING)
    kick = _FINAL_STEPS * push * dynamics.step
    if metres > kick * dynamics.step or speed > kick:
        return math.inf
    towards = dot(velocity, way) / (metres + 1e-9)
    overshoot = max(speed * speed / (2 * push) - metres, 0.0)
    seconds = (math.sqrt(2 * towards * towards + 4 * push * metres) - towards) / push
    return max(seconds, speed / push + 2 * math.sqrt(overshoot / push), _LEAST_FINAL)


@inner_kernel
def _hover_time(beam: Beam, events: Floats, time: float, stalled: float) -> float:
    """How long to hover in a stall: until the next event, or while traffic moves, a while."""
    seconds = stalled / 2 if time < beam.moving_until else math.inf
    for event in events:
        if event > time:
            return min(seconds, event - time)
    return seconds


@kernel
def earliest_arrival(
    space: Space, dynamic: DynamicObstacles, stations: Stations, dynamics: Dynamics, beam: Beam,
    vias: Floats, velocity: Point, time: float, end_windows: Floats, events: Floats,
    halt: np.ndarray,
) -> tuple[Nodes, int]:  # fmt: skip
    """From the route's beginning at a time and a Frenet velocity, to rest at its end.

    `vias` has rows of arc length, x, y, z for the via points and the end. The arrival must lie in
    one of the `end_windows`. `events` are the rising times at which a zone or a pad comes free.
    Returns the nodes and the index of the last, from which `parent` leads back; or -1.
    """
    np.random.seed(beam.seed)
    nodes, boxes = np.empty(beam.capacity, NODE), np.empty(len(dynamic.tracks), BOX)
    masks = np.empty((2, CELLS, len(boxes) // BITS + 1), np.int64)
    keys, owners = np.empty(8 * beam.width + 61, np.int64), np.full(8 * beam.width + 61, -1)
    order, ranks = np.empty(4 * beam.width + 8, np.int64), np.empty(4 * beam.width + 8)
    goal, final = triple(stations[len(stations) - 1].point), np.empty((2, 4))
    to_go = time_to_go(stations, dynamics, NOTHING, velocity, vias[0, 0])
    _write(nodes, 0, -1, NOTHING, velocity, triple(stations[0].point), time, to_go, 0)
    step, kick = dynamics.step, dynamics.acceleration * dynamics.step
    first, last, scale, record, gained = 0, 1, 1.0, math.inf, time
    patience, resumed = beam.patience, time

    while first < last < beam.capacity - len(order) and not halt[0]:
        count, low, high = last - first, triple(nodes[first].point), triple(nodes[first].point)
        for n in range(count):
            ranks[n], (x, y, z) = nodes[first + n].to_go, triple(nodes[first + n].point)
            low = min(low[0], x), min(low[1], y), min(low[2], z)
            high = max(high[0], x), max(high[1], y), max(high[2], z)
        _sort(ranks, order, count)
        leader = ranks[order[0]]

        arrival, finisher = math.inf, -1
        for n in order[: min(count, _FINISHERS)]:
            node = nodes[first + n]
            place, point = triple(node.place), triple(node.point)
            end = time + _final_seconds(dynamics, place, triple(node.velocity))
            if end >= arrival or not _is_within(end_windows, end):
                continue
            ends = place, (dynamics.length, 0.0, 0.0)
            if beam.actions > 1 and not _is_allowed(space, dynamics, ends, point, goal):
                continue
            final[0, 0], final[0, 1], final[0, 2], final[0, 3] = time, point[0], point[1], point[2]
            final[1, 0], final[1, 1], final[1, 2], final[1, 3] = end, goal[0], goal[1], goal[2]
            if beam.actions == 1 or flight_conflict(dynamic, final)[1] < 0:
                arrival, finisher = end, first + n
        if finisher >= 0:
            _write(
                nodes,
                last,
                finisher,
                (dynamics.length, 0.0, 0.0),
                NOTHING,
                goal,
                arrival,
                0.0,
                len(vias) - 1,
            )
            return nodes, last

        if leader < record - step / 2:
            record, gained, patience = leader, time, beam.patience
        seconds = step
        if time - max(gained, resumed, beam.hold_until) > patience:
            seconds = _hover_time(beam, events, time, time - gained)
            if math.isinf(seconds):
                if time - max(gained, resumed) > 2 * beam.patience:
                    break
                seconds = step
            elif seconds > 2 * step:
                patience, resumed = (
                    2 * dynamics.speed / dynamics.acceleration + 6 * step,
                    time + seconds,
                )
        hovers = seconds > 2 * step
        seconds = seconds if hovers else step
        reach = 3 * dynamics.speed * step
        low, high = moved(low, (1.0, 1.0, 1.0), -reach), moved(high, (1.0, 1.0, 1.0), reach)
        near = (
            gather_traffic(dynamic, low, high, time, time + seconds, boxes)
            if beam.actions > 1
            else 0
        )
        fill_grid(boxes, near, low, high, masks)

        end, shift = last, np.random.random()
        for n in order[:count]:
            node = nodes[first + n]
            here, moving, a = triple(node.place), triple(node.velocity), triple(node.point)
            only_stops = beam.actions > 1 and (hovers or time < beam.hold_until)
            for action in range(0 if hovers and moving != NOTHING else beam.actions):
                if only_stops and action != STOP:
                    continue
                place, velocity = successor(
                    stations, dynamics, action, here, moving, vias[node.leg, 0]
                )
                leg = (
                    -1
                    if math.isnan(place[0])
                    else _leg_after(dynamics, vias, node.leg, here, place)
                )
                if leg < 0:
                    continue
                to_go = time_to_go(stations, dynamics, place, velocity, vias[leg, 0])
                if time + seconds + to_go > beam.latest:
                    continue
                level = int(
                    2 * beam.coarsening * math.log2(1 + max(to_go - leader + step, 0.0) / step)
                )
                cell = scale * kick * step * 2 ** (level / 2)
                key = _key(place, velocity, leg, cell, beam.velocity_bin * kick, shift)
                slot = key % len(keys)
                while owners[slot] >= last and keys[slot] != key:
                    slot = (slot + 1) % len(keys)
                is_new = owners[slot] < last
                if is_new and end - last >= (4 if velocity == NOTHING else 3) * beam.width:
                    continue
                if not is_new and nodes[owners[slot]].to_go <= to_go:
                    continue
                x, y, z = point_at(stations, dynamics, place)
                b = x, y, min(max(z, space.low[2]), space.high[2])
                grid, until = (boxes, near, low, high, masks), time + seconds
                is_clear = beam.actions == 1 or (
                    abs(b[2] - z) < 1e-6
                    and is_free(dynamic, *grid, a, b, time, until)
                    and _is_allowed(space, dynamics, (here, place), a, b)
                )
                for passed in range(node.leg, leg if beam.actions > 1 else 0):
                    via = place_of(vias, passed)  # the step's chord may cut past it
                    is_clear = is_clear and is_free(dynamic, *grid, via, via, time, until)
                if not is_clear:
                    continue
                if is_new:
                    keys[slot], owners[slot], end = key, end, end + 1
                _write(
                    nodes, owners[slot], first + n, place, velocity, b, time + seconds, to_go, leg
                )
        if hovers and end == last:  # none could hover so long, so they fly on
            patience, resumed = 2 * step, time
            continue
        scale = min(max(scale * ((end - last + 1) / beam.width) ** 0.3, 0.5), 1e3)
        first, last, time = last, end, time + seconds
    return nodes, -1


@inner_kernel
def _is_within(windows: Floats, time: float) -> bool:
    found = False
    for row in range(len(windows)):
        found = found or windows[row, 0] < time < windows[row, 1]
    return found


@inner_kernel
def _sort(ranks: Floats, order: np.ndarray, count: int) -> None:
    """Shell sort of the first indices by their ranks. NumPy's would take seconds to compile."""
    for n in range(count):
        order[n] = n
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for n in range(gap, count):
            index, at = order[n], n
            while at >= gap and ranks[order[at - gap]] > ranks[index]:
                order[at], at = order[at - gap], at - gap
            order[at] = index
