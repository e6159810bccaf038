"""Voxelisation: the voxels that a cloud's points touch, as integer keys.

A voxel's key is `x + y * row_step + z * layer_step`, counted from a corner below the cloud.
Clouds are (3, n) arrays in metres. Points that are NaN or infinite are skipped.
"""

import math

import numpy as np

from ...arrays import Floats, Ints, Point
from ...compiled import inner_kernel

# In voxels, absolute and relative. A point this near a voxel's side touches its neighbour too.
ROUNDING, RELATIVE_ROUNDING = 1e-9, 1e-15

_DENSE = 32  # voxels in the box for each point, at most, in a dense cloud


def voxel_bounds(cloud: Floats) -> tuple[int, Floats]:
    """The number of finite points, and their least and greatest corner as two rows."""
    box = np.array([[math.inf] * 3, [-math.inf] * 3])
    return _widen_box(cloud, box), box


def touched_voxels(
    cloud: Floats, size: Point, corner: tuple[int, int, int], steps: tuple[int, int]
) -> Ints:
    """Sorted keys, which may repeat. `steps` are the keys' steps for a row and for a layer."""
    keys = np.empty(8 * cloud.shape[1], np.int64)  # pages that stay unused take no memory
    keys = keys[: _list_keys(cloud, size, corner, steps, keys)]
    if len(keys) and (count := keys.max() + 1) < _DENSE * len(keys):  # a counting sort is quicker
        is_touched = np.zeros(count, np.bool_)
        is_touched[keys] = True
        return np.flatnonzero(is_touched)
    keys.sort()
    return keys


@inner_kernel
def _widen_box(cloud: Floats, box: Floats) -> int:
    count, (west, south, bottom), (east, north, top) = 0, box[0], box[1]
    for point in range(cloud.shape[1]):
        x, y, z = cloud[0, point], cloud[1, point], cloud[2, point]
        if math.isfinite(x) and math.isfinite(y) and math.isfinite(z):
            count += 1
            west, south, bottom = min(west, x), min(south, y), min(bottom, z)
            east, north, top = max(east, x), max(north, y), max(top, z)
    box[0, 0], box[0, 1], box[0, 2] = west, south, bottom
    box[1, 0], box[1, 1], box[1, 2] = east, north, top
    return count


@inner_kernel
def _touched(place: float, corner: int) -> tuple[int, int]:
    """The first and the last voxel along one axis, for a coordinate in voxels."""
    rounding = ROUNDING + RELATIVE_ROUNDING * abs(place)
    return math.floor(place - rounding) - corner, math.floor(place + rounding) - corner


@inner_kernel
def _list_keys(
    cloud: Floats, size: Point, corner: tuple[int, int, int], steps: tuple[int, int], keys: Ints
) -> int:
    count = 0
    for point in range(cloud.shape[1]):
        x, y, z = cloud[0, point], cloud[1, point], cloud[2, point]
        if not (math.isfinite(x) and math.isfinite(y) and math.isfinite(z)):
            continue
        west, east = _touched(x / size[0], corner[0])
        south, north = _touched(y / size[1], corner[1])
        bottom, top = _touched(z / size[2], corner[2])
        keys[count] = key = west + south * steps[0] + bottom * steps[1]
        count += 1
        if west == east and south == north and bottom == top:
            continue
        for neighbour in range(1, 8):
            dx, dy, dz = neighbour & 1, neighbour >> 1 & 1, neighbour >> 2
            if west + dx <= east and south + dy <= north and bottom + dz <= top:
                keys[count] = key + dx + dy * steps[0] + dz * steps[1]
                count += 1
    return count
