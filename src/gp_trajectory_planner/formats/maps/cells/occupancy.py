"""A 2D occupancy grid as zones, whether it came from a file or from a topic."""

import math

import numpy as np
from numpy.typing import NDArray

from ....arrays import MAX_COORDINATE
from ....errors import out_of_range
from ..features import Solids, invalid
from .prisms import Lattice, solids_of
from .runs import of_mask

MAX_GRID_CELLS = 2**27
MIN_CELL, MAX_CELL = 1e-3, 1e4  # metres


def grid_lattice(resolution: float, x: float, y: float, yaw: float) -> Lattice:
    check_resolution(resolution)
    if not (abs(x) <= MAX_COORDINATE / 2 and abs(y) <= MAX_COORDINATE / 2 and math.isfinite(yaw)):
        raise invalid(f"its origin {[x, y, yaw]} is {out_of_range(MAX_COORDINATE / 2)}")
    return Lattice((resolution,) * 3, (x, y), yaw, flat=True)


def check_resolution(resolution: float) -> None:
    if not MIN_CELL <= resolution <= MAX_CELL:
        raise invalid(f"its resolution is {resolution:g} m, not from {MIN_CELL:g} to {MAX_CELL:g}")


def check_grid_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_GRID_CELLS:
        raise invalid(f"it has {width:,} by {height:,} cells; 1 to {MAX_GRID_CELLS:,} are allowed")


def grid_solids(
    name: str, blocked: NDArray[np.bool_], lattice: Lattice, unknown_blocked: bool
) -> tuple[Solids, tuple[Solids, ...]]:
    """The blocked cells, given in rows from the south, and the area to stay inside, if any."""
    cells = solids_of(cells_name(name, unknown_blocked), of_mask(blocked), lattice)
    return cells, (grid_extent(name, blocked.shape, lattice),) * unknown_blocked


def grid_extent(name: str, shape: tuple[int, ...], lattice: Lattice) -> Solids:
    return lattice.box(name, np.zeros(3, np.int64), np.array([shape[1], shape[0], 1]))


def cells_name(name: str, unknown_blocked: bool = False) -> str:
    return f"{name}: occupied{' or unknown' * unknown_blocked} cells"
