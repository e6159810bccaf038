"""The exact test of a whole segment against the zones.

A segment is cut to the heights of a zone grown by the clearance. What is left breaches the zone
if, seen from above, it comes within the clearance of a wall or lies inside the footprint.
"""

import math

from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .ground import ground_excess
from .index import (
    BOTTOM,
    CEILING,
    COST,
    EAST,
    FIRST,
    FLOOR,
    LAST,
    NORTH,
    ROOT,
    SKIP,
    SOUTH,
    TOP,
    WEST,
)
from .space import Space
from .vectors import between, flat_length, minus

# What `blocker` returns when it names no wall.
CLEAR, NO_WALL = -1, -2

# A segment from above: its middle, half its extent, and the reach, plain and times its length.
Sweep = tuple[float, float, float, float, float, float]


@inner_kernel
def sweep_of(a: Point, b: Point, reach: float) -> Sweep:
    dx, dy = (b[0] - a[0]) / 2, (b[1] - a[1]) / 2
    reach += 1e-6  # so that rounding never prunes a box that the exact test would hit
    return a[0] + dx, a[1] + dy, dx, dy, reach, reach * math.sqrt(dx * dx + dy * dy)


@inner_kernel
def touches_box(nodes: Floats, node: int, sweep: Sweep) -> bool:
    x, y, dx, dy, reach, side_reach = sweep
    half_x = (nodes[node, EAST] - nodes[node, WEST]) / 2
    half_y = (nodes[node, NORTH] - nodes[node, SOUTH]) / 2
    x, y = nodes[node, WEST] + half_x - x, nodes[node, SOUTH] + half_y - y
    return (
        (abs(x) <= half_x + abs(dx) + reach)
        & (abs(y) <= half_y + abs(dy) + reach)
        & (abs(dx * y - dy * x) <= abs(dx) * half_y + abs(dy) * half_x + side_reach)
    )


@inner_kernel
def next_leaf(nodes: Floats, node: int, end: int, sweep: Sweep, low: float, high: float) -> int:
    """The first leaf from `node` on that the sweep touches between two heights, else `end`."""
    while node < end:
        skip = int(nodes[node, SKIP])
        level = (nodes[node, BOTTOM] <= high) & (nodes[node, TOP] >= low)
        if not (level & touches_box(nodes, node, sweep)):
            node = skip
        elif skip == node + 1:
            break
        else:
            node += 1
    return node


@inner_kernel
def share_between_heights(a: Point, b: Point, low: float, high: float) -> tuple[float, float]:
    """The shares of the way at which a segment enters and leaves a layer; reversed if never."""
    rise = b[2] - a[2]
    if rise == 0:
        return (0.0, 1.0) if low <= a[2] <= high else (1.0, 0.0)
    one, other = (low - a[2]) / rise, (high - a[2]) / rise
    return max(min(one, other), 0.0), min(max(one, other), 1.0)


@inner_kernel
def _squared_gap(x: float, y: float, dx: float, dy: float) -> float:
    """From the point x, y to the segment from the origin to dx, dy."""
    size = dx * dx + dy * dy
    share = min(max((x * dx + y * dy) / size, 0.0), 1.0) if size > 0 else 0.0
    return (x - share * dx) ** 2 + (y - share * dy) ** 2


@inner_kernel
def near_wall(walls: Floats, wall: int, p: Point, q: Point, reach: float) -> bool:
    dx, dy = q[0] - p[0], q[1] - p[1]
    x0, y0 = walls[wall, 0] - p[0], walls[wall, 1] - p[1]
    x1, y1 = walls[wall, 2] - p[0], walls[wall, 3] - p[1]
    side0, side1, limit = dx * y0 - dy * x0, dx * y1 - dy * x1, reach * reach
    if side0 * side1 > 0 and min(side0 * side0, side1 * side1) > limit * (dx * dx + dy * dy):
        return False
    wx, wy = x1 - x0, y1 - y0
    if side0 * side1 < 0 and (wy * x0 - wx * y0) * (wx * (dy - y0) - wy * (dx - x0)) < 0:
        return True
    return (
        _squared_gap(x0, y0, dx, dy) <= limit
        or _squared_gap(x1, y1, dx, dy) <= limit
        or _squared_gap(-x0, -y0, wx, wy) <= limit
        or _squared_gap(dx - x0, dy - y0, wx, wy) <= limit
    )


@inner_kernel
def encloses(nodes: Floats, walls: Floats, root: int, x: float, y: float) -> bool:
    """Whether a footprint holds the point: a ray to the east crosses an odd number of walls."""
    inside, node, end = False, root, int(nodes[root, SKIP])
    if x < nodes[root, WEST]:
        return False
    while node < end:
        skip = int(nodes[node, SKIP])
        if not (nodes[node, SOUTH] <= y <= nodes[node, NORTH] and x <= nodes[node, EAST]):
            node = skip
            continue
        if skip == node + 1:
            for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
                y0, y1 = walls[wall, 1] - y, walls[wall, 3] - y
                if (y0 > 0) != (y1 > 0):
                    side = (walls[wall, 0] - x) * y1 - (walls[wall, 2] - x) * y0
                    inside ^= (side > 0) == (y1 > y0)
        node += 1
    return inside


@inner_kernel
def zone_blocker(
    space: Space, zone: int, a: Point, b: Point, reach: float, starts_clear: bool
) -> int:
    """`blocker` for one zone and any reach."""
    zones, nodes, walls = space.zones, space.wall_nodes, space.walls
    low, high = zones[zone, FLOOR] - reach, zones[zone, CEILING] + reach
    enter, leave = share_between_heights(a, b, low, high)
    if enter > leave:
        return CLEAR
    p, q = between(a, b, enter), b if leave == 1 else between(a, b, leave)
    sweep, root = sweep_of(p, q, reach), int(zones[zone, ROOT])
    end = int(nodes[root, SKIP])
    node = next_leaf(nodes, root, end, sweep, 0.0, 0.0)
    while node < end:
        for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
            if near_wall(walls, wall, p, q, reach):
                return wall
        node = next_leaf(nodes, node + 1, end, sweep, 0.0, 0.0)
    if (enter > 0 or not starts_clear) and encloses(nodes, walls, root, p[0], p[1]):
        return NO_WALL
    return CLEAR


@inner_kernel
def next_zone(space: Space, node: int, a: Point, b: Point, reach: float) -> tuple[int, int]:
    """The next zone whose box the segment comes near (or -1), and the node to go on from."""
    nodes = space.zone_nodes
    low, high = min(a[2], b[2]) - reach - 1e-6, max(a[2], b[2]) + reach + 1e-6
    node = next_leaf(nodes, node, len(nodes), sweep_of(a, b, reach), low, high)
    return int(nodes[node, FIRST]) if node < len(nodes) else -1, node + 1


@inner_kernel
def within_box(space: Space, point: Point) -> bool:
    """False for NaN too."""
    low, high = space.low, space.high
    flat = low[0] <= point[0] <= high[0] and low[1] <= point[1] <= high[1]
    return flat and low[2] <= point[2] <= high[2]


@inner_kernel
def blocker(space: Space, a: Point, b: Point, starts_clear: bool) -> int:
    """CLEAR, or a wall that the segment comes too near, or NO_WALL for any other breach.

    `starts_clear` promises that `a` is outside every zone, which saves looking.
    """
    if not (within_box(space, a) and within_box(space, b) and flat_length(minus(a, b)) < 1e10):
        return NO_WALL
    node = 0
    while True:
        zone, node = next_zone(space, node, a, b, space.reach)
        if zone < 0:
            break
        if space.zones[zone, COST] == 0:
            found = zone_blocker(space, zone, a, b, space.reach, starts_clear)
            if found != CLEAR:
                return found
    if space.ground.shape[0] and ground_excess(space, a, b, True):
        return NO_WALL
    return CLEAR
