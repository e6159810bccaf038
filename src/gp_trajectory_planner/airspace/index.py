"""The spatial index: one bounding volume hierarchy over the zones, and one over each zone's walls.

A wall is one edge of a footprint. Zones are split at the median of their centres, and walls in
the order of their rings. Nodes are stored in depth-first order, each with the row at which its
subtree ends, so a search needs no stack: it steps to the next row on a hit, and jumps to that row
on a miss.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import inner_kernel
from .outlines import OWNER as OWNER
from .outlines import PREVIOUS as PREVIOUS
from .outlines import Outlines, outlines_of
from .zone import Zone

# Columns of a node. FIRST and LAST are the half-open range of items below it.
WEST, SOUTH, BOTTOM, EAST, NORTH, TOP, SKIP, FIRST, LAST = range(9)
# Columns of a zone. ROOT is the first node of its walls' tree; NUMBER its place in the map.
FLOOR, CEILING, COST, ROOT, NUMBER = range(5)

_WALLS_PER_LEAF = 6
_DEPTH = 64  # of a hierarchy, at most


class Index(NamedTuple):
    zone_nodes: Floats
    zones: Floats
    wall_nodes: Floats
    walls: Floats


def build_index(
    zones: Sequence[Zone], earlier: Index | None = None, numbers: Ints | None = None
) -> Index:
    """`numbers` holds each zone's NUMBER in the `earlier` index, or -1 if it is not there.

    Only the new zones' geometry is then looked at. The index is the same either way.
    """
    if earlier is None or numbers is None:
        sources, rows = [outlines_of(zones)], np.arange(len(zones))
    else:
        new = np.flatnonzero(numbers < 0)
        sources = [_outlines_in(earlier), outlines_of([zones[number] for number in new.tolist()])]
        rows = np.append(np.argsort(earlier.zones[:, NUMBER]), 0)[numbers]
        rows[new] = len(earlier.zones) + np.arange(len(new))
    boxes = np.concatenate([source.boxes for source in sources]).take(rows, axis=0)
    order = _median_split_order(boxes)
    rows, boxes = rows[order], boxes.take(order, axis=0)
    zone_nodes, _ = _hierarchies(boxes, np.array([0, len(boxes)]), 1)

    counts = np.concatenate([np.diff(source.starts) for source in sources])[rows]
    starts = np.append(0, np.cumsum(counts))
    walls, first = np.empty((starts[-1], 6)), 0
    for source in sources:
        _copy_walls(source.walls, source.starts, rows - first, walls, starts)
        first += len(source.boxes)
    wall_nodes, roots = _hierarchies(walls, starts, _WALLS_PER_LEAF)
    costs = np.concatenate([source.costs for source in sources])[rows]
    table = np.column_stack([boxes[:, BOTTOM], boxes[:, TOP], costs, roots, order])
    return Index(zone_nodes, table, wall_nodes, walls)


def _outlines_in(index: Index) -> Outlines:
    nodes, zones, wall_nodes, walls = index
    leaves = nodes[nodes[:, LAST] - nodes[:, FIRST] == 1, :SKIP]
    starts = np.append(wall_nodes[zones[:, ROOT].astype(np.int64), FIRST], len(walls))
    return Outlines(leaves, zones[:, COST], walls, starts.astype(np.int64))


def _median_split_order(boxes: Floats) -> Ints:
    """The order in which halving the list always splits the map across its longer side.

    The optimiser meets zones in this order, so a saved flight retraces exactly only while ties
    are broken as they are here.
    """
    order, edges = np.arange(len(boxes)), np.array([0, len(boxes)])
    x, y = np.ascontiguousarray((boxes[:, WEST:BOTTOM] + boxes[:, EAST:TOP]).T) / 2
    if len(boxes):  # below 1, so that one sort orders the groups and everything within them
        scale = 2 * max(np.ptp(x), np.ptp(y)) + 1
        x, y = (x - x.min()) / scale, (y - y.min()) / scale
    keys = np.empty(len(boxes))
    # At least once, so that warming up on a map of one zone compiles the kernel.
    for _ in range(max((len(boxes) - 1).bit_length(), 1)):
        _write_sort_keys(x, y, order, edges, keys)
        order = order[np.argsort(keys)]
        cut = np.zeros(len(boxes) + 1, bool)
        cut[edges] = cut[(edges[:-1] + edges[1:]) // 2] = True
        edges = np.flatnonzero(cut)
    return order


def _hierarchies(items: Floats, starts: Ints, leaf_size: int) -> tuple[Floats, Ints]:
    """One hierarchy for each range of items, and the rows of their roots.

    Items are boxes where `leaf_size` is 1, and otherwise walls.
    """
    most = 2 * (len(items) // ((leaf_size + 1) // 2) + len(starts))
    nodes, roots = np.empty((most, 9)), np.empty(len(starts) - 1, np.int64)
    stack = np.empty((_DEPTH, 2), np.int64)
    count = _build_hierarchies(items, starts, leaf_size, nodes, roots, stack)
    return nodes[:count], roots  # the other rows' pages were never touched, and take no memory


@inner_kernel
def _copy_walls(source: Floats, firsts: Ints, rows: Ints, walls: Floats, starts: Ints) -> None:
    """Copies the walls of each zone whose row lies within this source."""
    for zone in range(len(rows)):
        if 0 <= rows[zone] < len(firsts) - 1:
            shift = starts[zone] - firsts[rows[zone]]
            for wall in range(starts[zone], starts[zone + 1]):
                for column in range(4):
                    walls[wall, column] = source[wall - shift, column]
                walls[wall, PREVIOUS] = source[wall - shift, PREVIOUS] + shift
                walls[wall, OWNER] = zone


@inner_kernel
def _write_sort_keys(x: Floats, y: Floats, order: Ints, edges: Ints, keys: Floats) -> None:
    """Each key is its group's number, plus its centre along that group's longer side."""
    for group in range(len(edges) - 1):
        west = south = math.inf
        east = north = -math.inf
        for place in range(edges[group], edges[group + 1]):
            west, east = min(west, x[order[place]]), max(east, x[order[place]])
            south, north = min(south, y[order[place]]), max(north, y[order[place]])
        for place in range(edges[group], edges[group + 1]):
            along = x[order[place]] if east - west > north - south else y[order[place]]
            keys[place] = group + along


@inner_kernel
def _build_hierarchies(
    items: Floats, starts: Ints, leaf_size: int, nodes: Floats, roots: Ints, stack: Ints
) -> int:
    """Fills `nodes` and `roots`, and returns the number of nodes."""
    count = 0
    for tree in range(len(roots)):
        roots[tree] = count
        stack[0, 0], stack[0, 1] = starts[tree], starts[tree + 1]
        depth = 1 if starts[tree + 1] > starts[tree] else 0
        while depth:
            depth -= 1
            first, last = stack[depth, 0], stack[depth, 1]
            nodes[count, FIRST], nodes[count, LAST] = first, last
            count += 1
            if last - first > leaf_size:
                middle = (first + last) // 2
                stack[depth, 0], stack[depth, 1] = middle, last
                stack[depth + 1, 0], stack[depth + 1, 1] = first, middle
                depth += 2
        for node in range(count - 1, roots[tree] - 1, -1):
            _fit_box(items, leaf_size, nodes, node)
    return count


@inner_kernel
def _fit_box(items: Floats, leaf_size: int, nodes: Floats, node: int) -> None:
    """Writes a node's box and SKIP, from its items or from its two children."""
    first, last = int(nodes[node, FIRST]), int(nodes[node, LAST])
    nodes[node, SKIP] = node + 1
    if last - first > leaf_size:
        right = int(nodes[node + 1, SKIP])
        nodes[node, SKIP] = nodes[right, SKIP]
        for axis in range(3):
            nodes[node, axis] = min(nodes[node + 1, axis], nodes[right, axis])
            nodes[node, EAST + axis] = max(nodes[node + 1, EAST + axis], nodes[right, EAST + axis])
    elif leaf_size == 1:
        for column in range(SKIP):
            nodes[node, column] = items[first, column]
    else:
        nodes[node, BOTTOM] = nodes[node, TOP] = 0.0
        for axis in range(2):
            low = high = items[first, axis]
            for wall in range(first, last):
                low = min(low, items[wall, axis], items[wall, axis + 2])
                high = max(high, items[wall, axis], items[wall, axis + 2])
            nodes[node, WEST + axis], nodes[node, EAST + axis] = low, high
