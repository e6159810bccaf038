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


def build_index(zones: Sequence[Zone]) -> Index:
    footprints = np.array([zone.footprint for zone in zones], dtype=object)
    bounds = shapely.bounds(footprints).reshape(-1, 4)
    order = _spatial_order((bounds[:, :2] + bounds[:, 2:]) / 2)
    table = np.array([(z.floor, z.ceiling, z.cost, 0, n) for n, z in enumerate(zones)], float)
    table, bounds = table.reshape(-1, 5)[order], bounds[order]
    boxes = np.column_stack([bounds[:, :2], table[:, FLOOR], bounds[:, 2:], table[:, CEILING]])
    zone_nodes, _ = _forest(boxes, np.array([0, len(boxes)]), 1)

    walls = _walls(footprints[order])
    boxes = np.zeros((len(walls), 6))
    boxes[:, WEST:BOTTOM] = np.minimum(walls[:, 0:2], walls[:, 2:4])
    boxes[:, EAST:TOP] = np.maximum(walls[:, 0:2], walls[:, 2:4])
    starts = np.searchsorted(walls[:, OWNER], np.arange(len(zones) + 1))
    wall_nodes, table[:, ROOT] = _forest(boxes, starts, _WALLS_PER_LEAF)
    return Index(zone_nodes, table, wall_nodes, walls)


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
        placed = centres[order]
        spread = np.maximum.reduceat(placed, edges[:-1]) - np.minimum.reduceat(placed, edges[:-1])
        group = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        along = np.where((spread[:, 0] > spread[:, 1])[group], placed[:, 0], placed[:, 1])
        order = order[np.argsort(group + along)]
        edges = np.union1d(edges, (edges[:-1] + edges[1:]) // 2)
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
