"""Joins each layer's cells into polygons, and equal polygons in successive layers into prisms."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ....airspace.airspace import MAX_CORNERS, MAX_ZONES
from ....arrays import Floats, Ints
from ..features import Solids, invalid
from .runs import Numbering, Runs, counted


class Lattice(NamedTuple):
    """Where cells lie. A flat lattice has one layer, with no floor and no ceiling."""

    size: tuple[float, float, float]
    origin: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0
    flat: bool = False

    def place(self, corners: Ints) -> Floats:
        x, y = corners[:, 0] * self.size[0], corners[:, 1] * self.size[1]
        cos, sin = np.cos(self.yaw), np.sin(self.yaw)
        return np.column_stack([cos * x - sin * y, sin * x + cos * y]) + self.origin

    def solids(self, name: str, footprints: np.ndarray, bottoms: Ints, tops: Ints) -> Solids:
        if self.flat:
            unbounded = np.full(len(tops), np.inf)
            return Solids(name, footprints, -unbounded, unbounded)
        return Solids(name, footprints, *np.multiply([bottoms, tops], self.size[2]))

    def box(self, name: str, low: Ints, high: Ints) -> Solids:
        corners = np.array([low[:2], (high[0], low[1]), high[:2], (low[0], high[1])])
        outline = shapely.polygons([self.place(corners)])
        return self.solids(f"the edge of {name}", outline, low[2:], high[2:])


def solids_of(name: str, runs: Runs, lattice: Lattice) -> Solids:
    return lattice.solids(name, *prisms(runs, lattice))


def prisms(runs: Runs, lattice: Lattice) -> tuple[np.ndarray, Ints, Ints]:
    """Valid polygons, each with its first layer and the layer after its last."""
    if not len(runs.row):
        return np.empty(0, object), runs.layer, runs.layer
    numbering = Numbering(runs)
    starts, ends = numbering.of(runs)
    patch = _patches(starts, ends, numbering.row_step)
    lowest, heights = _stacks(starts, ends, patch, numbering.layer_step)
    _check(len(heights), "zones", MAX_ZONES)
    kept = lowest[patch]
    runs, patch = runs.pick(kept), (np.cumsum(lowest) - 1)[patch[kept]]
    corners, ring, patch_of_ring = _rings(runs, patch, numbering)
    rings = shapely.linearrings(lattice.place(corners), indices=ring)
    bottoms = np.empty(len(heights), np.int64)
    bottoms[patch] = runs.layer
    return shapely.polygons(rings, indices=patch_of_ring), bottoms, bottoms + heights


def _patches(starts: Ints, ends: Ints, row_step: int) -> Ints:
    """A number for each run, shared by those that are joined through the sides of cells."""
    first = np.searchsorted(ends, starts + row_step, side="right")
    run, place = counted(np.searchsorted(starts, ends + row_step) - first)
    return groups(len(starts), run, first[run] + place)


def _stacks(
    starts: Ints, ends: Ints, patch: Ints, layer_step: int
) -> tuple[NDArray[np.bool_], Ints]:
    """Which patches do not repeat one beneath them, and how many layers each of those spans."""
    sizes = np.bincount(patch)
    under, found = _find(starts, starts - layer_step)
    beneath = np.where(found & (ends[under] == ends - layer_step), patch[under], -1)
    twin = np.empty(len(sizes), np.int64)
    twin[patch] = beneath
    alike = np.bincount(patch[beneath == twin[patch]], minlength=len(sizes))
    repeats = (twin >= 0) & (alike == sizes) & (sizes[twin] == sizes)
    stack = groups(len(sizes), np.flatnonzero(repeats), twin[repeats])
    return ~repeats, np.bincount(stack)[stack[~repeats]]


def _rings(runs: Runs, patch: Ints, numbering: Numbering) -> tuple[Ints, Ints, Ints]:
    """Corners in order, the ring of each, and each ring's patch. Outlines precede their holes."""
    keys, flags, owners = [], [], []
    for is_east, side in enumerate(numbering.of(runs)):
        for is_north, step in enumerate((-numbering.row_step, numbering.row_step)):
            turns = ~_find(side, side + step)[1]  # the next row does not carry this side on
            keys.append(side[turns] + is_north * numbering.row_step)
            flags.append(np.tile([is_east == 1, is_north == 1], (len(keys[-1]), 1)))
            owners.append(patch[turns])
    _check(sum(map(len, keys)), "corners", MAX_CORNERS)
    key, flag, owner = map(np.concatenate, (keys, flags, owners))
    order = np.argsort(2 * key + ~flag[:, 0], kind="stable")
    # Where a patch meets itself at a corner, its ring crosses over, or it would touch itself.
    pinch = np.flatnonzero((np.diff(key[order]) == 0) & (np.diff(owner[order]) == 0))
    order[pinch], order[pinch + 1] = order[pinch + 1], order[pinch]
    key, (east, north), owner = key[order], flag[order].T, owner[order]

    # Along a line of the grid, corners pair up into edges.
    layer, y, x, _ = numbering.runs(key, key)
    row, column = np.divmod(key % numbering.layer_step, numbering.row_step)
    depth = numbering.layer_step // numbering.row_step
    across = (layer - layer[0]) * numbering.layer_step + column * depth + row
    upright = np.argsort(2 * across + ~north)
    partner = np.empty_like(upright)
    partner[upright] = upright.reshape(-1, 2)[:, ::-1].ravel()
    following = np.where(east != north, partner, np.arange(len(key)) ^ 1)

    ring = groups(len(key), np.arange(len(key)), following)
    firsts = np.unique(ring, return_index=True)[1]
    by_patch = np.lexsort((firsts, owner[firsts]))
    ring = np.argsort(by_patch)[ring]
    walk = _walk(following, firsts)
    walk = walk[np.argsort(ring[walk], kind="stable")]
    return np.column_stack([x, y])[walk], ring[walk], owner[firsts][by_patch]


def _walk(following: Ints, firsts: Ints) -> Ints:
    """Goes round all the rings at once, a step at a time, from their first corners."""
    root = len(following)
    sources = np.append(np.arange(root), np.full(len(firsts), root))
    graph = _graph(root + 1, sources, np.append(following, firsts))
    return breadth_first_order(graph, root, return_predecessors=False)[1:]


def groups(count: int, ones: Ints, others: Ints) -> Ints:
    """A number for each item, shared by all that the pairs link."""
    return connected_components(_graph(count, ones, others), directed=False)[1].astype(np.int64)


def _graph(count: int, sources: Ints, targets: Ints) -> csr_array:
    links = sources.astype(np.int32), targets.astype(np.int32)
    return csr_array((np.ones(len(sources)), links), shape=(count, count))


def _find(ordered: Ints, wanted: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    place = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return place, ordered[place] == wanted


def _check(count: int, things: str, most: int) -> None:
    if count > most:
        raise invalid(
            f"its cells make {count:,} {things}, and {most:,} are allowed; "
            "crop it, or make its cells larger, as --voxel-size does for clouds and meshes"
        )
