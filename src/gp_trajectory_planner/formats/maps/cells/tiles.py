"""Cells that change. They are kept in tiles, and only the tiles that differ are traced again."""

import itertools

import numpy as np

from ....airspace.zone import Zone
from .placing import zones_like
from .prisms import Lattice, prisms
from .runs import Runs, counted, union

SIDE = 32  # cells along a tile, which has no floor and no ceiling

Tile = tuple[int, int]
Tiles = dict[Tile, Runs]


def tiles_of(runs: Runs) -> Tiles:
    if not len(runs.row):
        return {}
    first = runs.start // SIDE
    run, place = counted((runs.end - 1) // SIDE - first + 1)
    x, y = first[run] + place, runs.row[run] // SIDE
    starts, ends = np.maximum(runs.start[run], x * SIDE), np.minimum(runs.end[run], (x + 1) * SIDE)
    order = np.lexsort((x, y))
    x, y, table = x[order], y[order], np.array([runs.layer[run], runs.row[run], starts, ends])
    edges = [0, *(1 + np.flatnonzero(np.diff(x) | np.diff(y))).tolist(), len(x)]
    return {
        (int(x[begin]), int(y[begin])): Runs(*table[:, order[begin:end]])
        for begin, end in itertools.pairwise(edges)
    }


def with_cells(tiles: Tiles, runs: Runs) -> Tiles:
    """The tiles that the runs reach, with those runs added."""
    return tiles_of(union([runs, *(tiles[tile] for tile in tiles_of(runs) if tile in tiles)]))


def differing(tiles: Tiles, earlier: Tiles) -> Tiles:
    return {
        tile: runs
        for tile, runs in tiles.items()
        if tile not in earlier or not all(map(np.array_equal, runs, earlier[tile]))
    }


def tile_zones(name: str, tiles: Tiles, lattice: Lattice) -> dict[Tile, list[Zone]]:
    """The tiles are traced in one go, each lifted clear of the one before."""
    if not tiles:
        return {}
    runs = Runs(*map(np.concatenate, zip(*tiles.values(), strict=True)))
    lowest, stride = runs.layer.min(), np.ptp(runs.layer) + 2
    lifts = np.repeat(np.arange(len(tiles)) * stride, [len(some.row) for some in tiles.values()])
    footprints, bottoms, tops = prisms(runs._replace(layer=runs.layer + lifts), lattice)
    owners = (bottoms - lowest) // stride
    solids = lattice.solids(name, footprints, bottoms - owners * stride, tops - owners * stride)
    zones = zones_like(name, list(footprints), solids.floors.tolist(), solids.ceilings.tolist())
    found: list[list[Zone]] = [[] for _ in tiles]
    for owner, zone in zip(owners.tolist(), zones, strict=True):
        found[owner].append(zone)
    return dict(zip(tiles, found, strict=True))
