"""Separating planes between an anchor and the permanent zones, the band and the terrain.

Walls are visited nearest first, and one that an earlier plane already excludes gets none, as in the
convex decomposition of Liu et al. (2017). A function that adds planes takes a polytope's table and
its count, and returns the new count. `sight` is the metres within which planes are wanted.
"""

import math

from ..airspace.collision import (
    CLEAR,
    encloses,
    near_wall,
    next_leaf,
    next_zone,
    sweep_of,
    zone_blocker,
)
from ..airspace.ground import ground_at
from ..airspace.index import (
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
    WEST,
)
from ..airspace.space import Space
from ..airspace.vectors import (
    NOTHING,
    between,
    distance,
    dot,
    flat_length,
    minus,
    moved,
    put,
    row,
    scaled,
    unit,
)
from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .jacobians import B0, B3, point_at, vector
from .problem import EVERYWHERE, GAP, MOST_PLANES, OFFSET, RATE, TOUCH, WHERE

Anchor = tuple[Point, Point]
Slab = tuple[float, float, float]  # a zone's floor and ceiling, and the metres by which it is grown
Box = tuple[float, float, float, float]

_UP, _DOWN = (0.0, 0.0, 1.0), (0.0, 0.0, -1.0)
_HALVINGS = 12  # of an anchor, to find its nearest point to a wall
_SEPARATOR_ERROR = 0.002  # of the anchor's length: what those halvings can take off a gap, at most
_GROUND_PARTS = 4  # of a piece, in each of which its lowest and highest point is held
_GROUND_SAMPLES = 64  # in a part, at most
_GROUND_MARGIN = 3  # times the usual one, since the ground is sampled


@inner_kernel
def _store(
    planes: Floats, count: int, normal: Point, rate: float, offset: float, where: float, gap: float,
    touch: float,
) -> int:  # fmt: skip
    """Writes a plane and returns the new count. A full table gives up its farthest plane."""
    at = count
    if count == MOST_PLANES:
        at = 0
        for plane in range(count):
            at = plane if planes[plane, GAP] > planes[at, GAP] else at
        if planes[at, GAP] < gap:
            return count
    put(planes, at, normal)
    planes[at, RATE], planes[at, OFFSET], planes[at, GAP] = rate, offset, gap
    planes[at, WHERE], planes[at, TOUCH] = where, touch
    return max(count, at + 1)


@inner_kernel
def add_plane(
    planes: Floats, count: int, normal: Point, rate: float, offset: float, where: float, gap: float
) -> int:
    """Adds the half-space normal . point + rate time >= offset, and returns the new count."""
    return _store(planes, count, normal, rate, offset, where, gap, where)


@inner_kernel
def _add_static(
    planes: Floats, count: int, anchor: Anchor, normal: Point, offset: float, sight: float,
    touch: float,
) -> int:  # fmt: skip
    """Adds a plane for the whole piece, unless it is out of sight of the anchor."""
    gap = min(dot(normal, anchor[0]), dot(normal, anchor[1])) - offset
    if gap < sight:
        return _store(planes, count, normal, 0.0, offset, EVERYWHERE, gap, touch)
    return count


@inner_kernel
def _extent(normal: Point, flat: float, slab: Slab) -> float:
    """The support function of a grown prism along a normal, given that of its footprint."""
    floor, ceiling, grown = slab
    height = ceiling + grown if normal[2] > 0 else floor - grown if normal[2] < 0 else 0.0
    return flat + grown * flat_length(normal) + normal[2] * height


@inner_kernel
def _is_excluded(planes: Floats, count: int, ends: Box, is_box: bool, slab: Slab) -> bool:
    """Whether one of the planes already keeps out a wall, or all that stands in a box."""
    x0, y0, x1, y1 = ends
    for plane in range(count - 1, -1, -1):
        if planes[plane, WHERE] == EVERYWHERE and not planes[plane, RATE]:
            normal = row(planes, plane)
            x, y = normal[0], normal[1]
            flat = max(x * x0 + y * y0, x * x1 + y * y1)
            if is_box:
                flat = max(x * x0, x * x1) + max(y * y0, y * y1)
            if _extent(normal, flat, slab) <= planes[plane, OFFSET] + 1e-7:
                return True
    return False


@inner_kernel
def _away(wall: Box, slab: Slab, point: Point) -> Point:
    """The direction in which the signed distance from a grown wall rises."""
    floor, ceiling, grown = slab
    x, y, dx, dy = point[0] - wall[0], point[1] - wall[1], wall[2] - wall[0], wall[3] - wall[1]
    share = min(max((x * dx + y * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    x, y = x - share * dx, y - share * dy
    size = math.sqrt(x * x + y * y)
    side = (x / size, y / size, 0.0) if size > 1e-9 else unit((-dy, dx, 0.0))
    over, under = point[2] - ceiling - grown, floor - grown - point[2]
    beside, beyond, upright = size - grown, max(over, under), _UP if over > under else _DOWN
    if beside > 0 and beyond > 0:
        return unit(moved(scaled(side, beside), upright, beyond))
    return side if beside > beyond else upright


@inner_kernel
def _separator(wall: Box, slab: Slab, anchor: Anchor) -> tuple[Point, float]:
    """The normal of the plane along a grown wall that leaves the anchor most room.

    With it comes the share of the anchor that is nearest to the wall.
    """
    step = minus(anchor[1], anchor[0])
    early, late = _away(wall, slab, anchor[0]), _away(wall, slab, anchor[1])
    if dot(early, step) >= 0:
        return early, 0.0
    if dot(late, step) <= 0:
        return late, 1.0
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        normal = _away(wall, slab, between(anchor[0], anchor[1], middle))
        if dot(normal, step) < 0:
            low, early = middle, normal
        else:
            high, late = middle, normal
    # At an edge the direction jumps. The blend that is square to the anchor is the right one.
    return unit(moved(scaled(early, dot(late, step)), late, -dot(early, step))), (low + high) / 2


@inner_kernel
def _box_of(nodes: Floats, node: int) -> Box:
    return nodes[node, WEST], nodes[node, SOUTH], nodes[node, EAST], nodes[node, NORTH]


@inner_kernel
def zone_planes(
    space: Space, zone: int, grown: float, anchor: Anchor, sight: float, planes: Floats, count: int
) -> int:
    """Adds the planes for one zone, grown by `grown` metres."""
    nodes, walls, root = space.wall_nodes, space.walls, int(space.zones[zone, ROOT])
    floor, ceiling = space.zones[zone, FLOOR], space.zones[zone, CEILING]
    slab = floor, ceiling, grown
    if _is_excluded(planes, count, _box_of(nodes, root), True, slab):
        return count
    low, high = anchor if anchor[0][2] <= anchor[1][2] else (anchor[1], anchor[0])
    # A wall beyond `beside` metres, seen from above, is out of sight: its plane would be dropped.
    vertical = max(low[2] - ceiling - grown, floor - grown - high[2], 0.0)
    furthest = sight + _SEPARATOR_ERROR * distance(low, high) + 1e-6
    if vertical > furthest:
        return count
    beside = grown + math.sqrt(furthest**2 - vertical**2)
    if low[2] >= ceiling and encloses(nodes, walls, root, low[0], low[1]):
        return _add_static(planes, count, anchor, _UP, ceiling + grown, sight, EVERYWHERE)
    if high[2] <= floor and encloses(nodes, walls, root, high[0], high[1]):
        return _add_static(planes, count, anchor, _DOWN, grown - floor, sight, EVERYWHERE)
    sweep = sweep_of(anchor[0], anchor[1], min(beside, sight + grown))
    end = int(nodes[root, SKIP])
    node = next_leaf(nodes, root, end, sweep, 0.0, 0.0)
    while node < end:
        if not _is_excluded(planes, count, _box_of(nodes, node), True, slab):
            for n in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
                if not near_wall(walls, n, low, high, beside):
                    continue
                wall = walls[n, 0], walls[n, 1], walls[n, 2], walls[n, 3]
                if _is_excluded(planes, count, wall, False, slab):
                    continue
                normal, touch = _separator(wall, slab, anchor)
                if normal != NOTHING:
                    x, y = normal[0], normal[1]
                    flat = max(x * wall[0] + y * wall[1], x * wall[2] + y * wall[3])
                    offset = _extent(normal, flat, slab)
                    count = _add_static(planes, count, anchor, normal, offset, sight, touch)
        node = next_leaf(nodes, node + 1, end, sweep, 0.0, 0.0)
    return count


@inner_kernel
def map_planes(
    space: Space, anchor: Anchor, sight: float, margin: float, avoids_soft: bool, planes: Floats
) -> int:
    """Begins a polytope: the band, the zones, and on request the soft zones off the anchor."""
    count = 0
    for axis, normal in enumerate(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), _UP)):
        for side, offset in ((normal, space.low[axis]), (scaled(normal, -1.0), -space.high[axis])):
            count = _add_static(planes, count, anchor, side, offset, sight, EVERYWHERE)
    # The near zones first, since their planes shut out most of the others.
    for within in (sight / 8, sight):
        node = 0
        while True:
            zone, node = next_zone(space, node, anchor[0], anchor[1], within + space.reach)
            if zone < 0:
                break
            grown = space.reach + margin
            if space.zones[zone, COST]:
                grown = margin
                if not avoids_soft or zone_blocker(space, zone, *anchor, 1e-9, False) != CLEAR:
                    continue
            count = zone_planes(space, zone, grown, anchor, within, planes, count)
    return count


@inner_kernel
def _height(space: Space, jac: Floats, share: float) -> float:
    x, y, z = point_at(jac, share)
    return z - ground_at(space, x, y)[0]


@inner_kernel
def _extreme(space: Space, jac: Floats, part: int, samples: int, sign: float) -> float:
    """The share at which a part of the piece is lowest over the ground, or highest."""
    first, step = part / _GROUND_PARTS, 1 / (_GROUND_PARTS * samples)
    best, least = first, math.inf
    for sample in range(samples + 1):
        height = sign * _height(space, jac, first + sample * step)
        if height < least:
            best, least = first + sample * step, height
    for _ in range(6):
        step /= 2
        for share in (max(best - step, first), min(best + step, first + 1 / _GROUND_PARTS)):
            height = sign * _height(space, jac, share)
            if height < least:
                best, least = share, height
    return best


@inner_kernel
def ground_planes(
    space: Space, jac: Floats, sight: float, margin: float, planes: Floats, count: int
) -> int:
    """Adds tangent planes of the terrain. It is not convex, so each binds at one point only."""
    cells = distance(vector(jac, B0), vector(jac, B3)) / min(space.grid[2], space.grid[3])
    samples = int(min(2 + 2 * cells / _GROUND_PARTS, _GROUND_SAMPLES))
    margin = min(_GROUND_MARGIN * margin, (space.max_agl - space.min_agl) / 4)
    middle = _height(space, jac, 0.5)
    for sign, limit in ((1.0, space.min_agl), (-1.0, space.max_agl)):
        if sign * (middle - limit) > sight + cells * space.grid[2]:
            continue
        for part in range(_GROUND_PARTS):
            share = _extreme(space, jac, part, samples, sign)
            point = point_at(jac, share)
            ground, east, north = ground_at(space, point[0], point[1])
            gap = sign * (point[2] - ground - limit) - margin
            if gap < sight:
                normal = -sign * east, -sign * north, sign
                count = add_plane(planes, count, normal, 0.0, dot(normal, point) - gap, share, gap)
    return count
