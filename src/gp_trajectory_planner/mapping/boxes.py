"""Covers a grid's occupied cells with few boxes, by greedy meshing within each tile.

A scan samples a surface sparsely, and a box for every speck would cost more than all the rest. So
two kinds of gap are filled, which a vehicle could not use anyway. No occupied cell is left out.

- A gap of up to `_GAP` cells between two cells of one column.
- The gaps in the ground: low cells with nothing above them, and nothing seen free beneath them.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import inner_kernel, kernel
from .occupancy import FREE, OCCUPIED, TILE, Cells, OccupancyGrid

_GAP = 3  # cells
_GROUND_LAYERS = 2  # from the lowest that has a free cell
_GROUND_CELLS = 6  # in one layer of a tile, from which they are joined into a plate
_HEADROOM = 5  # cells over the ground, of which only the first may be occupied
_EMPTY, _OPEN, _COVERED = 0, 1, 2  # a cell of the tile at hand


def occupied_boxes(grid: OccupancyGrid) -> Floats:
    """Shape (n, 2, 3): the least and the greatest corner of each box, in the map's metres."""
    return (_mesh(grid.cells).reshape(-1, 2, 3) + grid.corner) * grid.size


@kernel
def _mesh(cells: Cells) -> Ints:
    nx, ny, nz = cells.shape
    tile = np.empty((TILE, TILE, nz), np.uint8)
    boxes, count = np.empty((2 * tile.size, 6), np.int64), 0
    for x in range(0, nx, TILE):
        for y in range(0, ny, TILE):
            lowest_free = _load(cells, x, y, tile)
            if lowest_free < 0:
                continue
            if count + tile.size > len(boxes):
                boxes = np.concatenate((boxes, boxes))
            first = count
            for z in range(min(lowest_free + _GROUND_LAYERS, nz)):
                count += _plate(tile, z, boxes[count])
            count = _cover(tile, boxes, count)
            for box in range(first, count):
                for corner in (0, 3):
                    boxes[box, corner] += x
                    boxes[box, corner + 1] += y
    return boxes[:count]


@inner_kernel
def _load(cells: Cells, x0: int, y0: int, tile: Cells) -> int:
    """Copies a tile, filling short gaps. Returns its lowest free layer, or -1 if it is empty."""
    nz = tile.shape[2]
    lowest_free, is_empty = nz, True
    for x in range(TILE):
        for y in range(TILE):
            column, below = cells[x0 + x, y0 + y], -nz
            found = 0
            for z in range(nz):
                tile[x, y, z] = _EMPTY
                found |= column[z]
            for z in range(lowest_free if found & FREE else 0):
                if column[z] == FREE:
                    lowest_free = z
                    break
            for z in range(nz if found & OCCUPIED else 0):
                if column[z] == OCCUPIED:
                    for filled in range(below + 1 if z - below <= _GAP + 1 else z, z + 1):
                        tile[x, y, filled] = _OPEN
                    below, is_empty = z, False
    return -1 if is_empty else lowest_free


@inner_kernel
def _plate(tile: Cells, z: int, box: Ints) -> bool:
    """Writes the box round a layer's ground cells, if it has enough of them."""
    west, south, east, north, count = TILE, TILE, 0, 0, 0
    for x in range(TILE):
        for y in range(TILE):
            is_ground = tile[x, y, z] == _OPEN
            for above in range(z + 2, min(z + 1 + _HEADROOM, tile.shape[2]) if is_ground else 0):
                is_ground &= tile[x, y, above] == _EMPTY
            if is_ground:
                west, south = min(west, x), min(south, y)
                east, north, count = max(east, x + 1), max(north, y + 1), count + 1
    if count < _GROUND_CELLS:
        return False
    box[0], box[1], box[2], box[3], box[4], box[5] = west, south, z, east, north, z + 1
    _mark_covered(tile, box)
    return True


@inner_kernel
def _cover(tile: Cells, boxes: Ints, count: int) -> int:
    """Grows a box from each cell that is still open: up, then north, then east."""
    nz = tile.shape[2]
    for x in range(TILE):
        for y in range(TILE):
            for z in range(nz):
                if tile[x, y, z] != _OPEN:
                    continue
                east, north, top = x + 1, y + 1, z + 1
                while top < nz and tile[x, y, top] != _EMPTY:
                    top += 1
                while north < TILE and _is_solid(tile, x, north, north + 1, z, top):
                    north += 1
                while east < TILE and _is_solid(tile, east, y, north, z, top):
                    east += 1
                box = boxes[count]
                box[0], box[1], box[2], box[3], box[4], box[5] = x, y, z, east, north, top
                _mark_covered(tile, box)
                count += 1
    return count


@inner_kernel
def _is_solid(tile: Cells, x: int, south: int, north: int, bottom: int, top: int) -> bool:
    for y in range(south, north):
        for z in range(bottom, top):
            if tile[x, y, z] == _EMPTY:
                return False
    return True


@inner_kernel
def _mark_covered(tile: Cells, box: Ints) -> None:
    for x in range(box[0], box[3]):
        for y in range(box[1], box[4]):
            for z in range(box[2], box[5]):
                tile[x, y, z] = _COVERED
