"""Connected-component labelling and contour tracing on run-length encoded voxels.

A run is a row of voxels along x, given by the key of its first voxel and the key after its last
(see `binning.py`). Runs are sorted, none meets another, and every row and layer has spare keys.

A patch is a 4-connected set of runs in one layer. Equal patches in successive layers make one
prism. Run `n` has two sides: number `2 n` to the west, and `2 n + 1` to the east.
"""

import numpy as np

from ...arrays import Ints
from ...compiled import inner_kernel

_NONE = -1
# Columns of a run's links: the first and the last run that it touches in either adjacent row.
_FIRST_NORTH, _LAST_NORTH, _FIRST_SOUTH, _LAST_SOUTH = range(4)


def find_prisms(starts: Ints, ends: Ints, row_step: int, layer_step: int) -> tuple[Ints, Ints]:
    """The prism of each run, and each prism's height in layers.

    Only the runs of a prism's lowest layer carry its number. The others have -1.
    """
    patch = np.arange(len(starts))
    count = _label_patches(starts, ends, row_step, patch)
    beneath, heights = np.full(count, _NONE), np.ones(count, np.int64)
    _stack_patches(starts, ends, layer_step, patch, np.bincount(patch), beneath, heights)
    lowest = beneath == _NONE
    return np.where(lowest, np.cumsum(lowest) - 1, _NONE)[patch], heights[lowest]


def link_sides(starts: Ints, ends: Ints, patch: Ints, row_step: int) -> tuple[Ints, int]:
    """The side that follows each side along its contour, and the number of corners in all.

    Contours keep the patch on their left. Where a patch meets itself at a corner they cross over,
    so that no ring touches itself and every polygon is valid.
    """
    links, following = np.full((len(starts), 4), _NONE, np.int32), np.empty(2 * len(starts), int)
    return following, _link_sides(starts, ends, patch, row_step, links, following)


def trace_rings(
    starts: Ints, ends: Ints, patch: Ints, following: Ints, corners: int, row_step: int
) -> tuple[Ints, Ints, Ints]:
    """Closed rings in GeoArrow's ragged layout, from the results of `link_sides`.

    Returns the corners' keys, each ring's offset among the corners, and each polygon's offset
    among the rings. A polygon's outline precedes its holes. `following` is used up.
    """
    keys = np.empty(corners + corners // 4, np.int64)  # a ring has four corners at least
    rings, polygons = np.zeros(corners // 4 + 1, np.int64), np.zeros(patch.max() + 2, np.int64)
    order = np.argsort(patch, kind="stable")
    count = _trace(starts, ends, patch, order, following, row_step, keys, rings, polygons)
    return keys[: rings[count]], rings[: count + 1], polygons


@inner_kernel
def _root(parents: Ints, run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@inner_kernel
def _label_patches(starts: Ints, ends: Ints, row_step: int, patch: Ints) -> int:
    """Union-find in `patch`, which then numbers the patches by their first runs."""
    first = 0
    for run in range(len(starts)):
        while ends[first] + row_step <= starts[run]:
            first += 1
        south = first
        while starts[south] + row_step < ends[run]:
            one, other = _root(patch, south), _root(patch, run)
            patch[max(one, other)] = min(one, other)
            south += 1
    count = 0
    for run in range(len(starts)):
        if patch[run] == run:
            patch[run] = count
            count += 1
        else:
            patch[run] = patch[patch[run]]  # a parent comes earlier, so it has its number
    return count


@inner_kernel
def _stack_patches(
    starts: Ints,
    ends: Ints,
    layer_step: int,
    patch: Ints,
    sizes: Ints,
    beneath: Ints,
    heights: Ints,
) -> None:
    """Finds the equal patch right beneath each patch, and the layers from each to its top."""
    under, seen = 0, 0
    for run in range(len(starts)):
        while starts[under] + layer_step < starts[run]:
            under += 1
        own, twin = patch[run], patch[under]
        equal = starts[under] + layer_step == starts[run] and ends[under] + layer_step == ends[run]
        if own == seen:  # its first run
            beneath[own] = twin
            seen += 1
        if not (equal and beneath[own] == twin and sizes[own] == sizes[twin]):
            beneath[own] = _NONE
    for own in range(len(beneath) - 1, -1, -1):
        if beneath[own] != _NONE:
            heights[beneath[own]] += heights[own]


@inner_kernel
def _turn(starts: Ints, ends: Ints, row_step: int, side: int, following: int) -> tuple[int, int]:
    """The keys of the corner at which a side ends, and of that at which the next one begins."""
    end = ends[side >> 1] + row_step if side & 1 else starts[side >> 1]
    begin = ends[following >> 1] if following & 1 else starts[following >> 1] + row_step
    return end, begin


@inner_kernel
def _link_sides(
    starts: Ints, ends: Ints, patch: Ints, row_step: int, links: np.ndarray, following: Ints
) -> int:
    first = 0
    for run in range(len(starts)):
        while ends[first] + row_step < starts[run]:
            first += 1
        south = first
        while starts[south] + row_step <= ends[run]:
            if patch[south] == patch[run]:
                if links[run, _FIRST_SOUTH] == _NONE:
                    links[run, _FIRST_SOUTH] = south
                if links[south, _FIRST_NORTH] == _NONE:
                    links[south, _FIRST_NORTH] = run
                links[run, _LAST_SOUTH], links[south, _LAST_NORTH] = south, run
            south += 1
    corners = 0
    for run in range(len(starts)):  # a contour runs south on a west side, and north on an east one
        west, east = 2 * run, 2 * run + 1
        south, north = links[run, _FIRST_SOUTH], links[run, _LAST_NORTH]
        following[west], following[east] = east, west
        if south != _NONE:
            following[west] = 2 * south if links[south, _FIRST_NORTH] == run else west - 1
        if north != _NONE:
            following[east] = 2 * north + 1 if links[north, _LAST_SOUTH] == run else east + 1
        for side in range(west, east + 1):
            end, begin = _turn(starts, ends, row_step, side, following[side])
            corners += 2 * (end != begin)
    return corners


@inner_kernel
def _trace(
    starts: Ints,
    ends: Ints,
    patch: Ints,
    order: Ints,
    following: Ints,
    row_step: int,
    keys: Ints,
    rings: Ints,
    polygons: Ints,
) -> int:
    """Fills the last three arrays, and returns the number of rings."""
    count = ring = 0
    for run in order:
        for first in range(2 * run, 2 * run + 2):
            if following[first] == _NONE:
                continue
            side, is_hole = first, first & 1
            if is_hole:  # every ring starts at its lowest key, which a hole's walk reaches last
                keys[count] = ends[run]
                count += 1
            while following[side] != _NONE:
                after, following[side] = following[side], _NONE
                end, begin = _turn(starts, ends, row_step, side, after)
                if end != begin:
                    keys[count], keys[count + 1] = end, begin
                    count += 2
                side = after
            if not is_hole:
                keys[count] = starts[run]
                count += 1
            ring += 1
            rings[ring], polygons[patch[run] + 1] = count, ring
    return ring
