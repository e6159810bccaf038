"""Which edges between waypoints are worth taking, and which can be flown.

A waypoint is x, y, z, then two normals. A shortest path bends round a zone's corner only along
a tangent: a direction with one normal on each side. Zero normals allow any direction.
"""

import numpy as np

from ..airspace.collision import CLEAR, blocker, near_wall
from ..airspace.index import CEILING, FLOOR, OWNER
from ..airspace.space import Space
from ..airspace.vectors import between, put, row
from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel
from ..curves.cost import first_blocker, price
from ..curves.course import Course
from ..curves.rounding import RADIUS, trace_piece

COLUMNS = 7
SECTORS = 256  # directions for which the last wall in the way is remembered


@inner_kernel
def shortlist(
    table: np.ndarray,
    limits: np.ndarray,
    here: int,
    first: int,
    end: int,
    spent: float,
    rounding: float,
    marks: np.ndarray,
) -> None:
    """Marks the waypoints from `first` to `end` that share a tangent with `here` and are near
    longest to stay under their limit.

    This runs for every pair, so it reads float32 columns without a branch, which compiles to
    vector instructions. `rounding` covers the rounding: too many are marked, never too few.
    """
    x, y, z = table[0, here], table[1, here], table[2, here]
    ax, ay, bx, by = table[3, here], table[4, here], table[5, here], table[6, here]
    used, slack = np.float32(spent - rounding), np.float32(rounding)
    for there in range(np.uint64(first), np.uint64(end)):
        dx, dy, dz = table[0, there] - x, table[1, there] - y, table[2, there] - z
        one, other = ax * dx + ay * dy, bx * dx + by * dy
        leaves = ((one <= slack) | (other <= slack)) & ((one >= -slack) | (other >= -slack))
        one = table[3, there] * dx + table[4, there] * dy
        other = table[5, there] * dx + table[6, there] * dy
        arrives = ((one <= slack) | (other <= slack)) & ((one >= -slack) | (other >= -slack))
        left = limits[there] - used
        near = (left > 0) & (left * left > dx * dx + dy * dy + dz * dz)
        marks[there] = leaves & arrives & near


@inner_kernel
def wraps(waypoints: Floats, before: int, here: int, there: int) -> bool:
    """Whether the turn at a zone's corner goes round the zone, as that of a taut string does."""
    x, y = waypoints[here, 0], waypoints[here, 1]
    ax, ay = x - waypoints[before, 0], y - waypoints[before, 1]
    bx, by = waypoints[there, 0] - x, waypoints[there, 1] - y
    nx, ny = waypoints[here, 3] + waypoints[here, 5], waypoints[here, 4] + waypoints[here, 6]
    return (ax * ny - ay * nx) * (bx * ny - by * nx) >= 0


@inner_kernel
def in_sight(space: Space, a: Point, b: Point, occluders: Ints) -> bool:
    """Whether the segment from a clear point `a` to `b` is clear.

    `occluders` caches the last wall that blocked each direction. Most edges in a town end at the
    same few walls, so those are tried before the index.
    """
    dx, dy = b[0] - a[0], b[1] - a[1]
    quarter = dy / (abs(dx) + abs(dy) + 1e-12) + 1
    sector = int((quarter if dx > 0 else 4 - quarter) * (SECTORS / 4)) % SECTORS
    for wall in (occluders[sector], occluders[sector - 1], occluders[(sector + 1) % SECTORS]):
        if wall >= 0:
            zone = int(space.walls[wall, OWNER])
            low, high = space.zones[zone, FLOOR], space.zones[zone, CEILING]
            level = low - space.reach <= min(a[2], b[2]) and max(a[2], b[2]) <= high + space.reach
            if level and near_wall(space.walls, wall, a, b, space.reach):
                occluders[sector] = wall
                return False
    # The nearer a wall, the more directions it blocks.
    near = between(a, b, 0.2)
    wall = blocker(space, a, near, True)
    if wall == CLEAR:
        wall = blocker(space, near, b, True)
    if wall >= 0:
        occluders[sector] = wall
    return wall == CLEAR


@inner_kernel
def turn_fits(
    space: Space,
    course: Course,
    waypoints: Floats,
    chain: tuple[int, int, int, int],
    polygon: Floats,
    points: Floats,
) -> bool:
    """Whether the vehicle can turn at the third of four waypoints. -1 stands before the start."""
    count = 0
    for index in chain:
        if index >= 0:
            put(polygon, count, row(waypoints, index))
            polygon[count, RADIUS] = 0.0
            count += 1
    end, _, miss = trace_piece(space, course, polygon, count, count - 2, points, 0)
    if miss or trace_piece(space, course, polygon, count, count - 1, points, end)[2]:
        return False
    _, steep = price(space, course, points, 0, end)
    return not steep and first_blocker(space, points, 0, end) == CLEAR
