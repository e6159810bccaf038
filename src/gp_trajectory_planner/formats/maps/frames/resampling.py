"""A grid of heights moved into another coordinate system, without cutting off its peaks."""

import math

import numpy as np
from scipy import ndimage

from ....airspace.terrain import Terrain
from ....arrays import Floats
from ..features import invalid
from .frame import transform

_CELLS = 4_000_000  # the new grid is made finer than the old one while it stays below this
_MAX_CELLS = 16_000_000
_LATTICE = 100.0  # metres between the points that are projected exactly


def resample(heights: Floats, to_crs: Floats, crs: str, plane: str) -> tuple[Terrain, Floats]:
    """Terrain that is nowhere below the source's bilinear surface, and a grid nowhere above it.

    `to_crs` is the affine matrix, 2 by 3, from a column and row to the source's coordinates.
    """

    def place(cells: Floats) -> Floats:
        return transform((cells + 0.5) @ to_crs[:, :2].T + to_crs[:, 2], crs, plane)

    last = np.array(heights.shape[::-1]) - 1.0
    probes = np.stack(np.meshgrid(*np.linspace(0, last, 17).T), axis=-1).reshape(-1, 2)
    spots = place(probes)
    if not np.isfinite(spots).all():
        raise invalid("the terrain lies too far from the map, or covers too much of the Earth")
    steps = np.stack([place(probes + step) - spots for step in np.eye(2)], axis=-1)
    cells_per_metre = np.linalg.norm(np.linalg.inv(steps), axis=-1).max()
    low, size = spots.min(axis=0), np.ptp(spots, axis=0)
    # How many source cells one new cell spans, at most.
    coarsest = cells_per_metre * math.sqrt(size.prod())
    ratio = max(min(max(coarsest / math.sqrt(_CELLS), 0.25), 1), coarsest / math.sqrt(_MAX_CELLS))
    spacing = float(ratio / cells_per_metre)
    shape = tuple(np.maximum(size // spacing + 1, 2).astype(int)[::-1].tolist())

    cells = _source_cells(low, spacing, shape, to_crs, crs, plane)
    surface = ndimage.map_coordinates(heights, cells, order=1, cval=np.nan)
    np.rint(cells, out=cells)
    above, below = (
        ndimage.map_coordinates(_shortfall(sign * heights, ratio), cells, order=0, mode="nearest")
        for sign in (1, -1)
    )
    terrain = Terrain(surface + above, origin=(low[0], low[1]), spacing=(spacing, spacing))
    return terrain, surface - below


def _source_cells(
    low: Floats, spacing: float, shape: tuple[int, ...], to_crs: Floats, crs: str, plane: str
) -> Floats:
    """The source's row and column at each new cell. Between lattice points they are linear."""
    stride = max(1, int(_LATTICE / spacing))
    rows, columns = (np.arange(0, count + stride, stride) for count in shape)
    points = transform(low + spacing * np.stack(np.meshgrid(columns, rows), axis=-1), plane, crs)
    cells = (points - to_crs[:, 2]) @ np.linalg.inv(to_crs[:, :2]).T - 0.5
    cells = np.moveaxis(np.nan_to_num(cells, nan=-1e9, posinf=-1e9, neginf=-1e9), -1, 0)[::-1]
    for axis, count in enumerate(shape, 1):
        before, rest = np.divmod(np.arange(count), stride)
        share = np.expand_dims(rest / stride, 1 if axis == 1 else 0)
        cells = cells.take(before, axis) + share * np.diff(cells, axis=axis).take(before, axis)
    return cells


def _shortfall(heights: Floats, ratio: float) -> Floats:
    """How far below the source a bilinear surface through samples `ratio` cells apart can fall.

    It falls short only across ridges, where the slope drops, and where the source is twisted.
    """
    padded = np.pad(heights, 1, mode="edge")
    ridges = [
        2 * heights - padded[:-2, 1:-1] - padded[2:, 1:-1],
        2 * heights - padded[1:-1, :-2] - padded[1:-1, 2:],
    ]
    ridges[0][[0, -1]] = ridges[1][:, [0, -1]] = 0
    twist = np.abs(np.diff(np.diff(padded[1:, 1:], axis=0), axis=1))
    # A new cell crosses one grid line of the source on each axis, or, if it is large, several.
    across = ratio / 4 if ratio <= 0.5 else (1 + ratio**2) / 8
    reach = 2 * math.ceil(1.5 * ratio + 0.5) + 1

    def nearby(term: Floats) -> Floats:
        return ndimage.maximum_filter(np.fmax(term, 0), reach)

    return across * (nearby(ridges[0]) + nearby(ridges[1])) + ratio**2 / 4 * nearby(twist)
