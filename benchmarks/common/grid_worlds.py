"""Generated maps of cells, like those of grid benchmarks and those that robots make.

Each is an array of blocked cells by layer, row and column, with its cell size and a clearance.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks.common.problems import Problem, demo
from gp_trajectory_planner import Airspace, Request, Settings, Zone
from gp_trajectory_planner.formats.maps.cells.prisms import Lattice, solids_of
from gp_trajectory_planner.formats.maps.cells.runs import Runs


class Cells(NamedTuple):
    blocked: np.ndarray
    size: float  # metres
    clearance: float


def scatter(rng: np.random.Generator, side: int = 256) -> Cells:
    """A quarter of the cells, at random."""
    return Cells(rng.random((1, side, side)) < 0.25, 1.0, 0.1)


def labyrinth(rng: np.random.Generator, rooms: int = 128) -> Cells:
    """Corridors one cell wide, with one way between any two places."""
    blocked = np.ones((2 * rooms + 1,) * 2, bool)
    blocked[1::2, 1::2] = False
    number = np.arange(rooms**2, dtype=np.int32).reshape(rooms, rooms)
    one = np.append(number[:, :-1], number[:-1])
    other = np.append(number[:, 1:], number[1:])
    doors = coo_array((1 + rng.random(len(one)), (one, other)), shape=(rooms**2,) * 2)
    one, other = minimum_spanning_tree(doors).nonzero()
    blocked[one // rooms + other // rooms + 1, one % rooms + other % rooms + 1] = False
    return Cells(blocked[None], 1.0, 0.1)


def rooms(rng: np.random.Generator, count: int = 32, side: int = 16) -> Cells:
    """Square rooms. Most walls have a door that is one cell wide."""
    blocked = np.zeros((count * side,) * 2, bool)
    blocked[::side] = blocked[:, ::side] = True
    for view in (blocked, blocked.T):
        row, column = np.nonzero(rng.random((count, count)) < 0.7)
        view[row * side, column * side + rng.integers(1, side, len(row))] = False
    return Cells(blocked[None], 1.0, 0.1)


def town(rng: np.random.Generator, side: int = 1024) -> Cells:
    """The demo town's buildings, turned at random, so that their walls are stairs."""
    blocks = shapely.union_all([zone.footprint for zone in demo().airspace.zones])
    west, south, east, north = blocks.bounds
    offsets = np.linspace(-0.5, 0.5, side) * min(east - west, north - south)
    spots = (offsets + 1j * offsets[:, None]) * np.exp(1j * rng.uniform(0, np.pi))
    x, y = spots.real + (west + east) / 2, spots.imag + (south + north) / 2
    return Cells(shapely.contains_xy(blocks, x, y)[None], 1.0, 0.7)


def office(rng: np.random.Generator, storeys: int = 2) -> Cells:
    """Storeys of rooms, with doors, hatches, furniture, a stairwell and a scanner's noise."""
    room, height, across, along = 40, 26, 4, 6
    blocked = np.zeros((storeys * height, across * room, along * room), bool)
    for floor in range(0, len(blocked), height):
        storey = blocked[floor : floor + height]
        for y, x in rng.integers(0, np.subtract(blocked.shape[1:], 12), (60, 2)):
            storey[: rng.integers(5, 20), y : y + rng.integers(3, 12), x : x + 8] = True
        storey[:, room::room] = storey[:, :, room::room] = True
        for view in (storey, storey.transpose(0, 2, 1)):
            for wall in range(room, view.shape[1], room):
                for corner in range(0, view.shape[2], room):
                    left, sill = corner + rng.integers(2, room - 12), rng.choice([0, 0, 12, height])
                    view[sill : sill + (10 if sill else 20), wall, left : left + 10] = False
        if floor:
            y, x = rng.integers((across, along)) * room + 12
            storey[0] = True
            storey[:, y : y + 12, x : x + 12] = False
    blocked |= ndimage.binary_dilation(blocked) & (rng.random(blocked.shape) < 0.05)
    return Cells(blocked, 0.1, 0.22)


def wood(rng: np.random.Generator, trees: int = 400) -> Cells:
    """Leaning trunks with branches, as a point cloud shows them, over 60 m by 60 m."""
    shape = np.array([30, 300, 300])
    feet = rng.uniform(0, shape, (trees, 3)) * [0, 1, 1]
    trunks = rng.normal([shape[0], 0, 0], [0, 2, 2], (trees, 3))
    forks = (feet + trunks * rng.random((5, trees, 1))).reshape(-1, 3)
    branches = rng.normal([2, 0, 0], [2, 5, 5], forks.shape)
    shares = np.linspace(0, 1, 90)[:, None, None]
    points = np.vstack([feet, forks]) + shares * np.vstack([trunks, branches])
    points += rng.normal(0, 0.3, points.shape)
    blocked = np.zeros(shape, bool)
    blocked[tuple(points.reshape(-1, 3).clip(0, shape - 1).astype(int).T)] = True
    return Cells(blocked, 0.2, 0.45)


GRID_WORLDS: dict[str, Callable[[np.random.Generator], Cells]] = {
    make.__name__: make for make in (scatter, labyrinth, rooms, town, office, wood)
}


def grid_problem(world: str, seed: int = 1) -> Problem:
    """Between the middles of two cells far apart, which a grid search can join."""
    rng = np.random.default_rng(seed)
    blocked, size, clearance = GRID_WORLDS[world](rng)
    flat, (layers, depth, width) = len(blocked) == 1, blocked.shape
    layer, row, x = np.nonzero(np.diff(blocked, axis=2, prepend=False, append=False))
    runs = Runs(layer[::2], row[::2], x[::2], x[1::2])
    _, *prisms = solids_of(world, runs, Lattice((size,) * 3, flat=flat))[:4]
    zones = [Zone(shape, floor=low, ceiling=high) for shape, low, high in zip(*prisms, strict=True)]
    airspace = Airspace(zones, fence=Zone(shapely.box(0, 0, width * size, depth * size)))

    grown = 2 * round(clearance / size) + 1
    near = ndimage.maximum_filter(
        blocked, (1 if flat else grown, grown, grown), mode="constant", cval=1
    )
    parts, _ = ndimage.label(~near)
    free = np.argwhere(parts == np.bincount(parts[~near]).argmax())[:, ::-1]
    ends = (free[rng.integers(len(free), size=(8, 2))] + 0.5) * size
    start, goal = ends[np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).argmax()]
    settings = Settings(min_altitude=0, max_altitude=layers * size, clearance=clearance)
    return Problem(world, airspace, Request(start, goal), settings)
