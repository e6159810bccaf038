"""Gives every piece its room, and lets the room follow the piece."""

import math

from ...airspace.collision import CLEAR, next_zone, zone_blocker
from ...airspace.conflicts import Sky
from ...airspace.ground import ground_at
from ...airspace.index import COST
from ...airspace.space import Space
from ...airspace.vectors import (
    NOTHING,
    distance,
    distance_to_segment,
    dot,
    minus,
    moved,
)
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from .barriers import plane_gap
from .jets import B0, B3, DURATION, load, point_at, vector
from .movers import hours_planes, traffic_planes
from .problem import (
    EVERYWHERE,
    FREE,
    GAP,
    GROUND,
    HEAD,
    HOLDS,
    PLANES,
    RANGE,
    RATE,
    TAIL,
    TOUCH,
    WEIGHT,
    WHERE,
    Problem,
)
from .walls import Anchor, add_plane, ground_planes, map_planes

_GRAZE = 0.3  # of the clearance: a piece no deeper than this into it still shows the right way
_NEAR, _FAR = 0.08, 1.0  # the least and the usual most range, in beats at the top speed
_RUN_UP = 0.03  # of the turn radius: the straight on a heading, before any turn
_OPPOSED = -0.9  # the cosine between the normals of two planes that face each other
_STAGGER = 0.2  # of a piece, between the places where they touch it


@inner_kernel
def triple(table: Floats, row: int, column: int) -> Point:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@inner_kernel
def _is_free(space: Space, a: Point, b: Point) -> bool:
    node, reach = 0, (1 - _GRAZE) * space.reach
    while True:
        zone, node = next_zone(space, node, a, b, reach)
        if zone < 0:
            return True
        if not space.zones[zone, COST] and zone_blocker(space, zone, a, b, reach, False) != CLEAR:
            return False


@inner_kernel
def _stray(jets: Floats, anchor: Anchor) -> float:
    """How far the piece may be from its anchor."""
    most = 0.0
    for point in range(4):
        most = max(most, distance_to_segment(vector(jets, B0 + 3 * point), *anchor))
    return most


@inner_kernel
def note_holds(
    space: Space, margin: float, jets: Floats, nodes: Floats, pieces: Floats, planes: Floats
) -> None:
    """Marks the pieces that are on the right side of all their walls.

    One that grazes walls on opposite sides is not: its anchor would follow it into a false gap.
    """
    for k in range(len(pieces)):
        load(jets, nodes, k, 1)
        room, least, pushed, squeezed = planes[k], 0.0, NOTHING, False
        for plane in range(int(pieces[k, PLANES])):
            if room[plane, WHERE] == EVERYWHERE and not room[plane, RATE]:
                gap = min(plane_gap(jets, room, plane, 0)[0], plane_gap(jets, room, plane, 3)[0])
                if gap < -margin:
                    normal = triple(room, plane, 0)
                    squeezed = squeezed or dot(normal, pushed) < 0
                    least, pushed = min(least, gap + margin), moved(pushed, normal, 1.0)
        pieces[k, HOLDS] = least >= -_GRAZE * space.reach and not squeezed


@inner_kernel
def stay_free(space: Space, jets: Floats, nodes: Floats, pieces: Floats) -> bool:
    """Whether the chords that were free still are. In clutter, a room cannot hold every plane."""
    for k in range(len(pieces)):
        if pieces[k, FREE]:
            load(jets, nodes, k, 1)
            if not _is_free(space, vector(jets, B0), vector(jets, B3)):
                return False
    return True


@inner_kernel
def _open_slaloms(room: Floats, count: int) -> None:
    """An anchor that grazes one corner on its left and a later one on its right has no room.

    Those two planes then bind only beside their corners, so that the piece can swing clear of both.
    """
    for one in range(count):
        if room[one, TOUCH] == EVERYWHERE or room[one, GAP] >= 0:
            continue
        for other in range(count):
            if (
                room[other, TOUCH] != EVERYWHERE
                and room[one, GAP] + room[other, GAP] < 0
                and abs(room[one, TOUCH] - room[other, TOUCH]) > _STAGGER
                and dot(triple(room, one, 0), triple(room, other, 0)) < _OPPOSED
            ):
                room[one, WHERE], room[other, WHERE] = room[one, TOUCH], room[other, TOUCH]


@inner_kernel
def furnish(
    space: Space, sky: Sky, problem: Problem, jets: Floats, nodes: Floats, pieces: Floats,
    planes: Floats,
) -> None:  # fmt: skip
    """A piece that holds, between two that do, takes its own chord as its anchor."""
    last, stride = len(pieces) - 1, problem.beat * problem.limits.speed
    for k in range(last + 1):
        load(jets, nodes, k, 1)
        tail, head, room = vector(jets, B0), vector(jets, B3), planes[k]
        holds = pieces[max(k - 1, 0), HOLDS] * pieces[k, HOLDS] * pieces[min(k + 1, last), HOLDS]
        pieces[k, FREE] = holds and _is_free(space, tail, head)
        if pieces[k, FREE]:
            for axis in range(3):
                pieces[k, TAIL + axis], pieces[k, HEAD + axis] = tail[axis], head[axis]
        anchor, length = (triple(pieces, k, TAIL), triple(pieces, k, HEAD)), distance(tail, head)
        reach = min(max(length / 2, _NEAR * stride), max(_FAR * stride, length / 8))
        sight, margin = reach + _stray(jets, anchor), problem.margin
        shy = problem.aim.toll + problem.aim.risk > 0
        count = map_planes(space, anchor, sight, margin, shy, room)
        _open_slaloms(room, count)
        if len(space.ground):
            count = ground_planes(space, jets, reach, margin, room, count)
            x, y, _ = point_at(jets, 0.5)
            ground = ground_at(space, x, y)[0]
            pieces[k, GROUND] = pieces[k, GROUND] if math.isnan(ground) else ground
        count = hours_planes(sky, problem, jets, anchor, sight, room, count)
        flat = space.high[2] - space.low[2] < sky.separation * 2
        count = traffic_planes(sky, problem, jets, flat, room, count)
        run_up = _RUN_UP * problem.limits.turn_radius
        if k == 0 and problem.depart != NOTHING:
            offset = dot(problem.depart, tail) + run_up
            count = add_plane(room, count, problem.depart, 0.0, offset, 1.0, -math.inf)
        if k == last and problem.arrive != NOTHING:
            back = minus(NOTHING, problem.arrive)
            count = add_plane(room, count, back, 0.0, dot(back, head) + run_up, 0.0, -math.inf)
        if k == last and problem.earliest:
            speed = problem.limits.speed
            count = add_plane(room, count, NOTHING, speed, speed * problem.earliest, 1.0, -math.inf)
        pieces[k, PLANES], pieces[k, RANGE] = count, reach
        pieces[k, WEIGHT] = (jets[DURATION, 0] + problem.beat) / 2
