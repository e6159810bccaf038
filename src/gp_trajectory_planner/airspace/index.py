"""The spatial index: a tree of boxes over the zones, and one over each zone's walls.

Nodes are stored in visiting order, each with the row at which its subtree ends, so a search
needs no stack: it steps to the next row on a hit, and jumps to that row on a miss.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..compiled import kernel
from .zone import Zone

# Columns of a node. FIRST and LAST are the half-open range of items below it.
WEST, SOUTH, BOTTOM, EAST, NORTH, TOP, SKIP, FIRST, LAST = range(9)
# Columns of a zone. ROOT is the first node of its walls' tree; NUMBER its place in the map.
FLOOR, CEILING, COST, ROOT, NUMBER = range(5)
# Columns of a wall, after x0, y0, x1, y1. The zone lies to its right.
PREVIOUS, OWNER = 4, 5

_WALLS_PER_LEAF = 6


class Index(NamedTuple):
    zone_nodes: Floats
    zones: Floats
    wall_nodes: Floats
    walls: Floats


class _Outlines(NamedTuple):
    """Zones in any order, with each one's walls in a block."""

    boxes: Floats
    costs: Floats
    walls: Floats
    counts: Ints  # of walls


def build_index(
    zones: Sequence[Zone], earlier: Index | None = None, numbers: Ints | None = None
) -> Index:
    """`numbers` holds each zone's NUMBER in the `earlier` index, or -1 if it is not there.

    Only the new zones' geometry is then looked at. The index is the same either way.
    """
    if earlier is None or numbers is None:
        pool, rows = _traced(zones), np.arange(len(zones))
    else:
        new = np.flatnonzero(numbers < 0)
        pool = _joined(_held_by(earlier), _traced([zones[number] for number in new.tolist()]))
        rows = np.append(np.argsort(earlier.zones[:, NUMBER]), 0)[numbers]
        rows[new] = len(earlier.zones) + np.arange(len(new))
    boxes = pool.boxes[rows]
    order = _spatial_order((boxes[:, WEST:BOTTOM] + boxes[:, EAST:TOP]) / 2)
    rows, boxes = rows[order], boxes[order]
    zone_nodes, _ = _forest(boxes, np.array([0, len(boxes)]), 1)

    counts = pool.counts[rows]
    starts = np.append(0, np.cumsum(counts))
    shift = np.repeat(starts[:-1] - (np.cumsum(pool.counts) - pool.counts)[rows], counts)
    walls = pool.walls.take(np.arange(len(shift)) - shift, axis=0)
    walls[:, PREVIOUS] += shift
    walls[:, OWNER] = np.repeat(np.arange(len(rows)), counts)
    spans = np.zeros((len(walls), 6))
    for axis in range(2):
        spans[:, WEST + axis] = np.minimum(walls[:, axis], walls[:, axis + 2])
        spans[:, EAST + axis] = np.maximum(walls[:, axis], walls[:, axis + 2])
    wall_nodes, roots = _forest(spans, starts, _WALLS_PER_LEAF)
    table = np.column_stack([boxes[:, BOTTOM], boxes[:, TOP], pool.costs[rows], roots, order])
    return Index(zone_nodes, table, wall_nodes, walls)


def _traced(zones: Sequence[Zone]) -> _Outlines:
    footprints = np.fromiter((zone.footprint for zone in zones), object, len(zones))
    bounds = shapely.bounds(footprints).reshape(-1, 4)
    floors, ceilings, costs = np.reshape([(z.floor, z.ceiling, z.cost) for z in zones], (-1, 3)).T
    boxes = np.column_stack([bounds[:, :2], floors, bounds[:, 2:], ceilings])
    walls = _walls(footprints)
    return _Outlines(boxes, costs, walls, _wall_counts(walls, len(zones)))


def _held_by(index: Index) -> _Outlines:
    nodes, zones, _, walls = index
    leaves = nodes[nodes[:, LAST] - nodes[:, FIRST] == 1, :SKIP]
    return _Outlines(leaves, zones[:, COST], walls, _wall_counts(walls, len(zones)))


def _joined(first: _Outlines, second: _Outlines) -> _Outlines:
    pool = _Outlines._make(map(np.concatenate, zip(first, second, strict=True)))
    pool.walls[len(first.walls) :, PREVIOUS] += len(first.walls)
    return pool


def _wall_counts(walls: Floats, zones: int) -> Ints:
    return np.diff(np.searchsorted(walls[:, OWNER], np.arange(zones + 1)))


def _walls(footprints: np.ndarray) -> Floats:
    # Normalised outlines run clockwise, and holes anticlockwise.
    parts, zone_of_part = shapely.get_parts(shapely.normalize(footprints), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    real = (ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)
    ring = ring[:-1][real]
    previous = np.arange(len(ring)) - 1
    firsts = np.flatnonzero(np.diff(ring, prepend=-1))
    previous[firsts] = np.searchsorted(ring, ring[firsts], side="right") - 1
    owner = zone_of_part[part_of_ring[ring]]
    return np.column_stack([corners[:-1][real], corners[1:][real], previous, owner])


def _spatial_order(centres: Floats) -> Ints:
    """The order in which halving the list always splits the map across its longer side."""
    order = np.arange(len(centres))
    edges = np.array([0, len(centres)])
    if len(centres):  # below 1, so that one sort orders the groups and everything within them
        centres = (centres - centres.min(axis=0)) / (2 * np.ptp(centres, axis=0).max() + 1)
    while len(edges) <= len(centres):
        placed = centres.take(order, axis=0)
        spread = np.maximum.reduceat(placed, edges[:-1]) - np.minimum.reduceat(placed, edges[:-1])
        group = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        along = np.where((spread[:, 0] > spread[:, 1])[group], placed[:, 0], placed[:, 1])
        order = order[np.argsort(group + along)]
        cut = np.zeros(len(centres) + 1, bool)
        cut[edges] = cut[(edges[:-1] + edges[1:]) // 2] = True
        edges = np.flatnonzero(cut)
    return order


def _forest(boxes: Floats, starts: Ints, leaf_size: int) -> tuple[Floats, Ints]:
    """One tree for each range of boxes, and the rows of their roots."""
    most = 2 * (len(boxes) // ((leaf_size + 1) // 2) + len(starts))
    nodes, roots = np.empty((most, 9)), np.empty(len(starts) - 1, np.int64)
    count = _grow_trees(boxes, starts, leaf_size, nodes, roots, np.empty((64, 2), np.int64))
    return nodes[:count].copy(), roots


@kernel
def _grow_trees(
    boxes: Floats, starts: Ints, leaf_size: int, nodes: Floats, roots: Ints, stack: Ints
) -> int:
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
    for node in range(count - 1, -1, -1):
        first, last = int(nodes[node, FIRST]), int(nodes[node, LAST])
        leaf = last - first <= leaf_size
        right = node + 1 if leaf else int(nodes[node + 1, SKIP])
        nodes[node, SKIP] = node + 1 if leaf else nodes[right, SKIP]
        for low in range(3):
            high = low + 3
            if leaf:
                nodes[node, low], nodes[node, high] = np.inf, -np.inf
                for item in range(first, last):
                    nodes[node, low] = min(nodes[node, low], boxes[item, low])
                    nodes[node, high] = max(nodes[node, high], boxes[item, high])
            else:
                nodes[node, low] = min(nodes[node + 1, low], nodes[right, low])
                nodes[node, high] = max(nodes[node + 1, high], nodes[right, high])
    return count
