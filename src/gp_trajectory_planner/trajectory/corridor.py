"""The safe flight corridor: a convex polytope in space and time for each spline piece.

It is rebuilt before every Newton step. Wherever it is safe, a piece's anchor moves to the piece's
own chord, so the corridor follows the trajectory within its homotopy class.
"""

import math

from ..airspace.collision import CLEAR, next_zone, zone_blocker
from ..airspace.conflicts import DynamicObstacles
from ..airspace.ground import ground_at
from ..airspace.index import COST
from ..airspace.space import Space
from ..airspace.vectors import (
    NOTHING,
    distance,
    distance_to_segment,
    dot,
    minus,
    moved,
    row,
)
from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel
from .barriers import plane_gap
from .dynamic_planes import hours_planes, traffic_planes, vehicles_near
from .jacobians import B0, B3, DURATION, load, point_at, vector
from .problem import (
    EVERYWHERE,
    GAP,
    RATE,
    TOUCH,
    WHERE,
    Pieces,
    Problem,
)
from .static_planes import Anchor, add_plane, ground_planes, map_planes

_GRAZE = 0.3  # of the clearance: a piece no deeper than this into it still shows the right way
_NEAR, _FAR = 0.08, 1.0  # least and usual greatest trust radius, in knot spacings at top speed
_RUN_UP = 0.03  # of the turn radius: the straight on a heading, before any turn
_OPPOSED = -0.9  # the cosine between the normals of two planes that face each other
_CHUNK = 8  # pieces that share one broad phase among the vehicles
_STAGGER = 0.2  # of a piece, between the places where they touch it


@inner_kernel
def point_of(field: Floats) -> Point:
    return field[0], field[1], field[2]


@inner_kernel
def _is_free(space: Space, a: Point, b: Point) -> bool:
    """Whether a segment at most grazes the clearances of the no-fly zones."""
    node, reach = 0, (1 - _GRAZE) * space.reach
    while True:
        zone, node = next_zone(space, node, a, b, reach)
        if zone < 0:
            return True
        if not space.zones[zone, COST] and zone_blocker(space, zone, a, b, reach, False) != CLEAR:
            return False


@inner_kernel
def _stray(jac: Floats, anchor: Anchor) -> float:
    """An upper bound on the distance from the loaded piece to its anchor."""
    most = 0.0
    for point in range(4):
        most = max(most, distance_to_segment(vector(jac, B0 + 3 * point), *anchor))
    return most


@inner_kernel
def mark_contained(
    space: Space, margin: float, jac: Floats, nodes: Floats, pieces: Pieces, planes: Floats
) -> None:
    """Sets `contained` for the pieces that are on the right side of all their static planes.

    A piece that grazes walls on opposite sides is not: its anchor would follow it into a gap that
    is too narrow.
    """
    for k in range(len(pieces)):
        load(jac, nodes, k, 1)
        polytope, least, pushed, squeezed = planes[k], 0.0, NOTHING, False
        for plane in range(pieces[k].planes):
            if polytope[plane, WHERE] == EVERYWHERE and not polytope[plane, RATE]:
                gap = min(
                    plane_gap(jac, polytope, plane, 0)[0], plane_gap(jac, polytope, plane, 3)[0]
                )
                if gap < -margin:
                    normal = row(polytope, plane)
                    squeezed = squeezed or dot(normal, pushed) < 0
                    least, pushed = min(least, gap + margin), moved(pushed, normal, 1.0)
        pieces[k].contained = least >= -_GRAZE * space.reach and not squeezed


@inner_kernel
def chords_stay_free(space: Space, jac: Floats, nodes: Floats, pieces: Pieces) -> bool:
    """Whether the free chords still are. In clutter, a polytope cannot hold every plane."""
    for k in range(len(pieces)):
        if pieces[k].free:
            load(jac, nodes, k, 1)
            if not _is_free(space, vector(jac, B0), vector(jac, B3)):
                return False
    return True


@inner_kernel
def _open_slaloms(polytope: Floats, count: int) -> None:
    """Mends the empty polytope of an anchor that grazes corners on its left and its right.

    Those two planes then bind only beside their corners, so that the piece can swing clear of both.
    """
    for one in range(count):
        if polytope[one, TOUCH] == EVERYWHERE or polytope[one, GAP] >= 0:
            continue
        for other in range(count):
            if (
                polytope[other, TOUCH] != EVERYWHERE
                and polytope[one, GAP] + polytope[other, GAP] < 0
                and abs(polytope[one, TOUCH] - polytope[other, TOUCH]) > _STAGGER
                and dot(row(polytope, one), row(polytope, other)) < _OPPOSED
            ):
                polytope[one, WHERE], polytope[other, WHERE] = (
                    polytope[one, TOUCH],
                    polytope[other, TOUCH],
                )


@inner_kernel
def build_corridor(
    space: Space, dynamic: DynamicObstacles, problem: Problem, jac: Floats, nodes: Floats,
    pieces: Pieces, planes: Floats, vehicles: Ints,
) -> None:  # fmt: skip
    """Writes each piece's polytope into `planes`, and its anchor, trust radius and weight.

    `vehicles` is scratch space, with room for every vehicle.
    """
    last, stride, near = len(pieces) - 1, problem.spacing * problem.limits.speed, 0
    for k in range(last + 1):
        if k % _CHUNK == 0:
            near = vehicles_near(dynamic, problem, nodes, k, min(k + _CHUNK - 1, last), vehicles)
        load(jac, nodes, k, 1)
        tail, head, polytope = vector(jac, B0), vector(jac, B3), planes[k]
        piece, before, after = pieces[k], pieces[max(k - 1, 0)], pieces[min(k + 1, last)]
        settled = before.contained and piece.contained and after.contained
        piece.free = settled and _is_free(space, tail, head)
        if piece.free:
            for axis in range(3):
                piece.tail[axis], piece.head[axis] = tail[axis], head[axis]
        anchor, length = (point_of(piece.tail), point_of(piece.head)), distance(tail, head)
        reach = min(max(length / 2, _NEAR * stride), max(_FAR * stride, length / 8))
        sight, margin = reach + _stray(jac, anchor), problem.margin
        avoids_soft = problem.rates.toll + problem.rates.risk > 0
        count = map_planes(space, anchor, sight, margin, avoids_soft, polytope)
        _open_slaloms(polytope, count)
        if len(space.ground):
            count = ground_planes(space, jac, reach, margin, polytope, count)
            x, y, _ = point_at(jac, 0.5)
            ground = ground_at(space, x, y)[0]
            piece.ground = piece.ground if math.isnan(ground) else ground
        count = hours_planes(dynamic, problem, jac, anchor, sight, polytope, count)
        flat = space.high[2] - space.low[2] < dynamic.separation * 2
        count = traffic_planes(dynamic, problem, jac, vehicles[:near], flat, polytope, count)
        run_up = _RUN_UP * problem.limits.turn_radius
        if k == 0 and problem.depart != NOTHING:
            offset = dot(problem.depart, tail) + run_up
            count = add_plane(polytope, count, problem.depart, 0.0, offset, 1.0, -math.inf)
        if k == last and problem.arrive != NOTHING:
            back = minus(NOTHING, problem.arrive)
            count = add_plane(polytope, count, back, 0.0, dot(back, head) + run_up, 0.0, -math.inf)
        if k == last and problem.earliest:
            speed = problem.limits.speed
            count = add_plane(
                polytope, count, NOTHING, speed, speed * problem.earliest, 1.0, -math.inf
            )
        line = point_of(piece.line)
        if line != NOTHING and (after.pinned or point_of(after.line) == NOTHING):
            count = add_plane(polytope, count, line, 0.0, piece.line_end + margin, 1.0, -math.inf)
        piece.planes, piece.trust_radius = count, reach
        piece.weight = (jac[DURATION, 0] + problem.spacing) / 2
