"""One layer of the beam search: the successors of the layer before, one for each bin.

As in Hybrid A*, a bin of position and velocity keeps its most promising node. Bins are finest round
the leader and grow with a node's lag behind it, so the beam also keeps stragglers: those that wait,
or go the long way round. A step is tested for collisions only if it would win its bin.
"""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.collision import CLEAR, blocker
from ...airspace.conflicts import (
    Boxes,
    DynamicObstacles,
    gather_traffic,
    place_of,
)
from ...airspace.space import Space
from ...airspace.vectors import NOTHING, distance, minus, moved
from ...arrays import Floats, Ints, Point
from ...compiled import inner_kernel
from .motion import STOP, Dynamics, Nodes, point_at, successor, time_to_go, triple
from .reference import Stations
from .traffic_grid import fill_grid, is_free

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


class Lattice(NamedTuple):
    """What is searched."""

    space: Space
    dynamic: DynamicObstacles
    stations: Stations
    dynamics: Dynamics
    vias: Floats  # rows of arc length, x, y, z: the via points, and the end


class Workspace(NamedTuple):
    nodes: Nodes  # layer after layer
    order: Ints  # of the newest layer's nodes, the leader first
    boxes: Boxes  # the traffic near that layer
    masks: Ints  # its grid
    keys: Ints  # a hash table from bins
    owners: Ints  # to nodes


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
def write_node(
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
def _is_on_route(dynamics: Dynamics, place: Point) -> bool:
    return place[1] == 0 and place[2] == 0 and 0 <= place[0] <= dynamics.length + 1e-6


@inner_kernel
def is_allowed(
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
def _region(nodes: Nodes, first: int, last: int, reach: float) -> tuple[Point, Point]:
    """The corners of a box round some nodes."""
    low = high = triple(nodes[first].point)
    for n in range(first, last):
        x, y, z = triple(nodes[n].point)
        low = min(low[0], x), min(low[1], y), min(low[2], z)
        high = max(high[0], x), max(high[1], y), max(high[2], z)
    return moved(low, (1.0, 1.0, 1.0), -reach), moved(high, (1.0, 1.0, 1.0), reach)


@inner_kernel
def expand(
    lattice: Lattice, beam: Beam, work: Workspace, first: int, last: int, seconds: float,
    scale: float,
) -> int:  # fmt: skip
    """Writes the layer that follows nodes `first` to `last`, and returns where it ends.

    With `seconds` longer than a step, the nodes at rest hover and the others are dropped. `scale`
    multiplies the size of all bins.
    """
    space, dynamic, stations, dynamics, vias = lattice
    nodes, order, boxes, masks, keys, owners = work
    step, kick, time = dynamics.step, dynamics.acceleration * dynamics.step, nodes[first].time
    until, avoids, hovers = time + seconds, beam.actions > 1, seconds > step
    low, high = _region(nodes, first, last, 3 * dynamics.speed * step)
    near = gather_traffic(dynamic, low, high, time, until, boxes) if avoids else 0
    fill_grid(boxes, near, low, high, masks)
    grid, only_stops = (boxes, near, low, high, masks), hovers or time < beam.hold_until
    end, shift, leader = last, np.random.random(), nodes[order[0]].to_go - step
    for parent in order[: last - first]:
        node = nodes[parent]
        here, moving, a = triple(node.place), triple(node.velocity), triple(node.point)
        target = vias[node.leg, 0]
        for action in range(0 if hovers and moving != NOTHING else beam.actions):
            if avoids and only_stops and action != STOP:
                continue
            place, velocity = successor(stations, dynamics, action, here, moving, target)
            if math.isnan(place[0]):
                continue
            leg = _leg_after(dynamics, vias, node.leg, here, place)
            to_go = time_to_go(stations, dynamics, place, velocity, vias[leg, 0])
            if leg < 0 or until + to_go > beam.latest:
                continue

            level = int(2 * beam.coarsening * math.log2(1 + max(to_go - leader, 0.0) / step))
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
            is_clear = not avoids or (
                abs(b[2] - z) < 1e-6
                and is_free(dynamic, *grid, a, b, time, until)
                and is_allowed(space, dynamics, (here, place), a, b)
            )
            for passed in range(node.leg, leg if avoids else 0):
                via = place_of(vias, passed)  # the step's chord may cut past it
                is_clear = is_clear and is_free(dynamic, *grid, via, via, time, until)
            if is_clear:
                if is_new:
                    keys[slot], owners[slot], end = key, end, end + 1
                write_node(nodes, owners[slot], parent, place, velocity, b, until, to_go, leg)
    return end
