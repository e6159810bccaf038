"""How much of a segment lies in zones: the depth of a breach, and the price of soft zones."""

import math

from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .collision import encloses, next_leaf, next_zone, share_between_heights, sweep_of
from .ground import ground_excess
from .index import CEILING, COST, EAST, FIRST, FLOOR, LAST, NORTH, ROOT, SKIP, SOUTH, WEST
from .space import Space
from .vectors import between, distance, flat_length, minus

SPANS_SHAPE = (64, 2)  # of the scratch array that `intrusion` needs


@inner_kernel
def _cover(spans: Floats, count: int, enter: float, leave: float) -> int:
    """Adds a span to a sorted list of disjoint ones. A full list closes a gap instead."""
    if enter > leave:
        return count
    first = 0
    while first < count and spans[first, 1] < enter:
        first += 1
    last = first
    while last < count and spans[last, 0] <= leave:
        last += 1
    if last == first and count == len(spans):
        first = min(first, count - 1)
        last = first + 1
    if last > first:
        enter, leave = min(enter, spans[first, 0]), max(leave, spans[last - 1, 1])
    shift = first + 1 - last
    for step in range(count - last):
        source = count - 1 - step if shift > 0 else last + step
        spans[source + shift, 0], spans[source + shift, 1] = spans[source, 0], spans[source, 1]
    spans[first, 0], spans[first, 1] = enter, leave
    return count + shift


@inner_kernel
def _solve(start: float, rate: float, low: float, high: float) -> tuple[float, float]:
    """The range of t for which start + rate t lies between low and high."""
    if rate == 0:
        return (-math.inf, math.inf) if low <= start <= high else (math.inf, -math.inf)
    one, other = (low - start) / rate, (high - start) / rate
    return min(one, other), max(one, other)


@inner_kernel
def _span_near_wall(
    walls: Floats, wall: int, a: Point, b: Point, reach: float
) -> tuple[float, float]:
    """Where the line is within reach of a wall's face or of its first corner."""
    x, y, dx, dy = a[0] - walls[wall, 0], a[1] - walls[wall, 1], b[0] - a[0], b[1] - a[1]
    wx, wy = walls[wall, 2] - walls[wall, 0], walls[wall, 3] - walls[wall, 1]
    size, speed = wx * wx + wy * wy, dx * dx + dy * dy
    width = reach * math.sqrt(size)
    along = _solve(x * wx + y * wy, dx * wx + dy * wy, 0.0, size)
    across = _solve(x * wy - y * wx, dx * wy - dy * wx, -width, width)
    enter, leave = max(along[0], across[0]), min(along[1], across[1])
    if enter > leave:
        enter, leave = math.inf, -math.inf
    if speed == 0:
        return (0.0, 1.0) if x * x + y * y <= reach * reach else (enter, leave)
    room = reach * reach * speed - (x * dy - y * dx) ** 2
    if room < 0:
        return enter, leave
    middle, half = -(x * dx + y * dy) / speed, math.sqrt(room) / speed
    return min(enter, middle - half), max(leave, middle + half)


@inner_kernel
def _cover_zone(space: Space, zone: int, a: Point, b: Point, spans: Floats, count: int) -> int:
    zones, nodes, walls = space.zones, space.wall_nodes, space.walls
    reach, root = max(space.reach, 1e-6), int(space.zones[zone, ROOT])
    low, high = zones[zone, FLOOR] - reach, zones[zone, CEILING] + reach
    enter, leave = share_between_heights(a, b, low, high)
    if enter > leave:
        return count
    sweep = sweep_of(between(a, b, enter), between(a, b, leave), reach)
    end = int(nodes[root, SKIP])
    node = next_leaf(nodes, root, end, sweep, 0.0, 0.0)
    while node < end:
        for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
            near, far = _span_near_wall(walls, wall, a, b, reach)
            count = _cover(spans, count, max(near, enter), min(far, leave))
        node = next_leaf(nodes, node + 1, end, sweep, 0.0, 0.0)
    # No wall of this zone lies in a gap between spans, so one point tells about the whole gap.
    for gap in range(count, -1, -1):
        near = max(spans[gap - 1, 1], enter) if gap else enter
        far = min(spans[gap, 0], leave) if gap < count else leave
        if near < far:
            x, y, _ = between(a, b, (near + far) / 2)
            if encloses(nodes, walls, root, x, y):
                count = _cover(spans, count, near, far)
    return count


@inner_kernel
def _clamped(space: Space, point: Point) -> Point:
    low, high = space.low, space.high
    x, y = min(max(point[0], low[0]), high[0]), min(max(point[1], low[1]), high[1])
    return x, y, min(max(point[2], low[2]), high[2])


@inner_kernel
def intrusion(space: Space, a: Point, b: Point, spans: Floats) -> float:
    """Metres of a segment inside the grown zones, overlaps counted once.

    To that come the metres by which it leaves the band, the map, and the heights above ground.
    """
    length = distance(a, b)
    if not length < 1e10:
        return math.inf
    node = count = 0
    while True:
        zone, node = next_zone(space, node, a, b, space.reach)
        if zone < 0:
            break
        if space.zones[zone, COST] == 0:
            count = _cover_zone(space, zone, a, b, spans, count)
    total = 0.0
    for span in range(count):
        total += (spans[span, 1] - spans[span, 0]) * length
    p, q = _clamped(space, a), _clamped(space, b)
    total += distance(a, p) + distance(b, q)
    if space.ground.shape[0]:
        total += ground_excess(space, p, q, False)
    return total


@inner_kernel
def _share_inside(
    nodes: Floats, walls: Floats, root: int, a: Point, b: Point, enter: float, leave: float
) -> float:
    """The share of a segment, between `enter` and `leave`, that lies over a footprint."""
    step = minus(b, a)
    length = flat_length(step)
    if length < 1e-9:
        return leave - enter if encloses(nodes, walls, root, a[0], a[1]) else 0.0
    # Every crossing of the whole line counts, positive on the way out and negative on the way in.
    far = abs(nodes[root, WEST] - a[0]) + abs(nodes[root, EAST] - a[0])
    far = (far + abs(nodes[root, SOUTH] - a[1]) + abs(nodes[root, NORTH] - a[1])) / length
    sweep = sweep_of(between(a, b, -far), between(a, b, far), 0.0)
    end, share = int(nodes[root, SKIP]), 0.0
    node = next_leaf(nodes, root, end, sweep, 0.0, 0.0)
    while node < end:
        for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
            x0, y0 = walls[wall, 0] - a[0], walls[wall, 1] - a[1]
            x1, y1 = walls[wall, 2] - a[0], walls[wall, 3] - a[1]
            side0, side1 = step[0] * y0 - step[1] * x0, step[0] * y1 - step[1] * x1
            if (side0 > 0) != (side1 > 0):
                crossing = min(max((x0 * y1 - y0 * x1) / (side1 - side0), enter), leave)
                share += crossing if side0 > 0 else -crossing
        node = next_leaf(nodes, node + 1, end, sweep, 0.0, 0.0)
    return max(share, 0.0)


@inner_kernel
def toll(space: Space, a: Point, b: Point, enough: float) -> float:
    """What the soft zones charge for a segment, each for itself. Counting stops at `enough`."""
    zones, total, node = space.zones, 0.0, 0
    while space.has_soft_zones and total < enough:
        zone, node = next_zone(space, node, a, b, 0.0)
        if zone < 0:
            break
        enter, leave = share_between_heights(a, b, zones[zone, FLOOR], zones[zone, CEILING])
        if zones[zone, COST] > 0 and enter < leave:
            root = int(zones[zone, ROOT])
            share = _share_inside(space.wall_nodes, space.walls, root, a, b, enter, leave)
            total += zones[zone, COST] * share * distance(a, b)
    return total
