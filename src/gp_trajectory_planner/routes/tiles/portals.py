"""Portals: the vertices on the sides of tiles, through which a route passes to the next tile."""

import math

from ...arrays import Floats
from ...compiled import inner_kernel
from .levels import ALL
from .tiling import Spot, Tiling, tile_at
from .vertices import Graph, add_vertex

_PORTALS = 3  # evenly along each side, which keeps a route within about 1% of straight


@inner_kernel
def add_portals(tiling: Tiling, graph: Graph, number: int) -> None:
    """Vertices on the sides that a tile shares with neighbours which have not made them already."""
    tile, root, nudge = tiling.tiles[number], tiling.tiles[0], tiling.smallest / 4
    for side in range(4):
        axis, sign = side & 1, 1.0 if side & 2 else -1.0  # the axis along which the side runs
        along, across = (tile.y, tile.x) if axis else (tile.x, tile.y)
        line, done = across + sign * tile.half, along - tile.half
        if abs(line + sign * nudge - (root.x if axis else root.y)) > root.half:
            continue
        while done + nudge < along + tile.half:
            other = tile_at(tiling, _spot(axis, done + nudge, line + sign * nudge))
            beyond = tiling.tiles[other]
            pair = (other, number) if beyond.half < tile.half else (number, other)
            end = done + 2 * min(beyond.half, tile.half)
            if beyond.detail < 0 and beyond.solid != ALL:
                first, last = max(done, tiling.box[axis]), min(end, tiling.box[axis + 2])
                _add_portals_between(tiling, graph, pair, axis, line, first, last)
            done = end


@inner_kernel
def _add_portals_between(
    tiling: Tiling,
    graph: Graph,
    pair: tuple[int, int],
    axis: int,
    line: float,
    first: float,
    last: float,
) -> None:
    """Some evenly, and one in the middle of every gap that those miss, however narrow it is."""
    if first >= last:
        return
    for portal in range(_PORTALS):
        at = first + (portal + 0.5) / _PORTALS * (last - first)
        add_vertex(tiling, graph, pair, _spot(axis, at, line), ALL, 0.0)
    tile, spans, count = tiling.tiles[pair[0]], graph.spans, 0
    for entry in range(tile.first, tile.last):
        low, high = _blocked_span(tiling.walls, tiling.near[entry] >> 1, axis, line, tiling.reach)
        if low < last and high > first:
            spans[count, 0], spans[count, 1] = low, high
            count += 1
    # A gap ends where a span begins, and begins where the last span before that has ended.
    begin = first
    while count and begin < last:
        end, resume = last, last
        for span in range(count):
            if begin < spans[span, 0] < end:
                end = spans[span, 0]
        for span in range(count):
            if spans[span, 1] < end:
                begin = max(begin, spans[span, 1])
            else:
                resume = min(resume, max(spans[span, 1], end))
        add_vertex(tiling, graph, pair, _spot(axis, (begin + end) / 2, line), ALL, math.inf)
        begin = resume


@inner_kernel
def _spot(axis: int, along: float, across: float) -> Spot:
    return (across, along) if axis else (along, across)


@inner_kernel
def _blocked_span(
    walls: Floats, wall: int, axis: int, line: float, reach: float
) -> tuple[float, float]:
    """The stretch of a line that is within reach of a wall; reversed if there is none."""
    u0, v0 = walls[wall, axis], walls[wall, 1 - axis] - line
    u1, v1 = walls[wall, 2 + axis], walls[wall, 3 - axis] - line
    low, high = math.inf, -math.inf
    if min(v0, v1) > reach or max(v0, v1) < -reach:
        return low, high
    scale = reach / math.sqrt((u1 - u0) ** 2 + (v1 - v0) ** 2)
    for u, v, sign in ((u0, v0, 1.0), (u1, v1, -1.0)):
        if abs(v) <= reach:  # round one end
            half = math.sqrt(reach * reach - v * v)
            low, high = min(low, u - half), max(high, u + half)
        share = -(v0 + sign * scale * (u1 - u0)) / (v1 - v0)
        if 0 <= share <= 1:  # along one face
            at = u0 + share * (u1 - u0) - sign * scale * (v1 - v0)
            low, high = min(low, at), max(high, at)
    return low, high
