"""Zones as flat arrays: a box for each zone, and a row for each wall of its footprint."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Ints
from ..compiled import inner_kernel
from .zone import Zone

# Columns of a wall, after x0, y0, x1, y1: the wall before it in its ring, and its zone's row.
# The zone lies to its right.
PREVIOUS, OWNER = 4, 5


class Outlines(NamedTuple):
    boxes: Floats  # west, south, floor, east, north, ceiling
    costs: Floats
    walls: Floats
    starts: Ints  # each zone's first wall, and then the number of walls


def outlines_of(zones: Sequence[Zone]) -> Outlines:
    def column(name: str, kind: type) -> np.ndarray:
        return np.fromiter(map(attrgetter(name), zones), kind, len(zones))

    rings, owners, is_raw = _rings(column("footprint", object))
    offsets = np.append(0, np.cumsum(shapely.get_num_coordinates(rings), dtype=np.int64))
    corners = shapely.get_coordinates(rings)
    boxes = np.full((len(zones), 6), math.inf) * (1, 1, 1, -1, -1, -1)
    boxes[:, 2], boxes[:, 5] = column("floor", float), column("ceiling", float)
    walls, starts = np.empty((len(corners), 6)), np.zeros(len(zones) + 1, np.int64)
    _write_walls(corners, offsets, owners, is_raw, walls, starts, boxes)
    return Outlines(boxes, column("cost", float), walls[: starts[-1]], starts)


def _rings(footprints: np.ndarray) -> tuple[np.ndarray, Ints, np.ndarray]:
    """Geometries of one ring each, their zones in order, and whether each is yet to be normalised.

    Most footprints are one ring already. Shapely would copy them three times to take them apart.
    """
    is_simple = shapely.get_type_id(footprints) == shapely.GeometryType.POLYGON
    is_simple &= shapely.get_num_interior_rings(footprints) == 0
    simple, others = np.flatnonzero(is_simple), np.flatnonzero(~is_simple)
    parts, part_owners = shapely.get_parts(shapely.normalize(footprints[others]), return_index=True)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    owners = np.append(simple, others[part_owners[ring_parts]])
    order = np.argsort(owners, kind="stable")
    return np.append(footprints[simple], rings)[order], owners[order], order < len(simple)


@inner_kernel
def _normal_form(corners: Floats, first: int, last: int) -> tuple[int, int]:
    """A closed ring's least corner by x and then y, and the step that leads round it clockwise."""
    least, area, (x, y) = first, 0.0, corners[first]
    for n in range(first + 1, last):
        if (corners[n, 0], corners[n, 1]) < (corners[least, 0], corners[least, 1]):
            least = n
        area += (corners[n, 0] - x) * (corners[n + 1, 1] - y)
        area -= (corners[n, 1] - y) * (corners[n + 1, 0] - x)
    return least, -1 if area > 0 else 1


@inner_kernel
def _write_walls(
    corners: Floats,
    offsets: Ints,
    owners: Ints,
    is_raw: np.ndarray,
    walls: Floats,
    starts: Ints,
    boxes: Floats,
) -> None:
    """Fills the last three arrays. Outlines run clockwise, and walls of no length are left out."""
    count = 0
    for ring in range(len(owners)):
        zone, first, last, begin = owners[ring], offsets[ring], offsets[ring + 1] - 1, count
        here, step = _normal_form(corners, first, last) if is_raw[ring] else (first, 1)
        for _ in range(first, last):
            x0, y0 = corners[here, 0], corners[here, 1]
            here += step
            here = last - 1 if here < first else first if here == last else here
            x1, y1 = corners[here, 0], corners[here, 1]
            if x0 != x1 or y0 != y1:
                walls[count, 0], walls[count, 1], walls[count, 2], walls[count, 3] = x0, y0, x1, y1
                walls[count, PREVIOUS], walls[count, OWNER] = count - 1, zone
                boxes[zone, 0], boxes[zone, 3] = min(boxes[zone, 0], x0), max(boxes[zone, 3], x0)
                boxes[zone, 1], boxes[zone, 4] = min(boxes[zone, 1], y0), max(boxes[zone, 4], y0)
                count += 1
        if count > begin:
            walls[begin, PREVIOUS] = count - 1
        starts[zone + 1] = count
