"""Kinodynamic beam search for the earliest arrival along a route, among hours and traffic.

It goes forward in layers, whose nodes share their time, until one of the leaders can come to rest
on the goal. When the leader has long made no progress, the nodes that are at rest hover until
something changes, so that a wait of hours takes few layers.
"""

import math

import numpy as np

from ...airspace.conflicts import (
    BOX,
    flight_conflict,
    place_of,
)
from ...airspace.vectors import NOTHING, distance, dot, minus
from ...arrays import Floats, Ints, Point
from ...compiled import inner_kernel, kernel
from .layers import Beam, Lattice, Workspace, expand, is_allowed, write_node
from .motion import NODE, Dynamics, Nodes, time_to_go, triple
from .traffic_grid import BITS, CELLS

_FINISHERS = 8  # of each layer's leaders, that try to reach the goal directly
_FINAL_STEPS = 2.0  # time steps of acceleration that the goal may be away for that
_LEAST_FINAL = 0.3  # seconds
_LONG_HOVER = 2  # time steps


@inner_kernel
def _is_within(windows: Floats, time: float) -> bool:
    found = False
    for row in range(len(windows)):
        found = found or windows[row, 0] < time < windows[row, 1]
    return found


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


@inner_kernel
def _rank(nodes: Nodes, first: int, last: int, order: Ints) -> None:
    """Shell sort of a layer's indices by the heuristic. NumPy's sort takes seconds to compile."""
    gap = count = last - first
    for n in range(count):
        order[n] = first + n
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for n in range(gap, count):
            index, at = order[n], n
            while at >= gap and nodes[order[at - gap]].to_go > nodes[index].to_go:
                order[at], at = order[at - gap], at - gap
            order[at] = index


@kernel
def _finish(
    lattice: Lattice, beam: Beam, nodes: Nodes, leaders: Ints, end_windows: Floats, at: int
) -> bool:
    """Whether one of the leaders can fly straight to the goal. If so, node `at` is its arrival."""
    dynamics, last, rows = lattice.dynamics, len(lattice.vias) - 1, np.empty((2, 4))
    end, goal, arrival = (dynamics.length, 0.0, 0.0), place_of(lattice.vias, last), math.inf
    for leader in leaders:
        node = nodes[leader]
        place, point = triple(node.place), triple(node.point)
        time = node.time + _final_seconds(dynamics, place, triple(node.velocity))
        if time >= arrival or not _is_within(end_windows, time):
            continue
        rows[0, 0], rows[0, 1], rows[0, 2], rows[0, 3] = node.time, point[0], point[1], point[2]
        rows[1, 0], rows[1, 1], rows[1, 2], rows[1, 3] = time, goal[0], goal[1], goal[2]
        if beam.actions == 1 or (
            is_allowed(lattice.space, dynamics, (place, end), point, goal)
            and flight_conflict(lattice.dynamic, rows)[1] < 0
        ):
            arrival = time
            write_node(nodes, at, leader, end, NOTHING, goal, time, 0.0, last)
    return arrival < math.inf


@kernel
def earliest_arrival(
    lattice: Lattice, beam: Beam, velocity: Point, time: float, end_windows: Floats,
    events: Floats, halt: np.ndarray,
) -> tuple[Nodes, int]:  # fmt: skip
    """From the route's beginning at a time and a Frenet velocity, to rest at its end.

    The arrival must lie in one of the `end_windows`. `events` are the rising times at which a zone
    or a pad comes free. Returns the nodes, and the index of the last, from which `parent` leads
    back to the first; or -1.
    """
    np.random.seed(beam.seed)
    stations, dynamics, rows = lattice.stations, lattice.dynamics, len(lattice.dynamic.tracks)
    nodes, order = np.empty(beam.capacity, NODE), np.empty(4 * beam.width + 8, np.int64)
    masks, slots = np.empty((2, CELLS, rows // BITS + 1), np.int64), 8 * beam.width + 61
    keys, owners = np.empty(slots, np.int64), np.full(slots, -1)
    work = Workspace(nodes, order, np.empty(rows, BOX), masks, keys, owners)
    to_go = time_to_go(stations, dynamics, NOTHING, velocity, lattice.vias[0, 0])
    write_node(nodes, 0, -1, NOTHING, velocity, triple(stations[0].point), time, to_go, 0)
    first, last, scale, step = 0, 1, 1.0, dynamics.step
    # The least heuristic so far, when it was reached, and when to hover if it stays the least.
    record, gained, due = math.inf, time, math.inf
    run_up = 2 * dynamics.speed / dynamics.acceleration + 6 * step

    while first < last < beam.capacity - len(order) and not halt[0]:
        _rank(nodes, first, last, order)
        leaders = order[: min(last - first, _FINISHERS)]
        if _finish(lattice, beam, nodes, leaders, end_windows, last):
            return nodes, last
        time, seconds = nodes[first].time, step
        if nodes[order[0]].to_go < record - step / 2:
            record, gained = nodes[order[0]].to_go, time
            due = max(time, beam.hold_until) + beam.patience
        if time > due:
            hover = _hover_time(beam, events, time, time - gained)
            if math.isinf(hover) and time > due + beam.patience:
                break
            seconds = hover if _LONG_HOVER * step < hover < math.inf else step
        end = expand(lattice, beam, work, first, last, seconds, scale)
        if seconds > step:
            due = time + (seconds + run_up if end > last else 2 * step)
            if end == last:  # none could hover so long, so they fly on
                continue
        scale = min(max(scale * ((end - last + 1) / beam.width) ** 0.3, 0.5), 1e3)
        first, last = last, end
    return nodes, -1
