"""The cells that points touch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....airspace.voxels.binning import RELATIVE_ROUNDING, ROUNDING, touched_voxels, voxel_bounds
from ....arrays import MAX_COORDINATE, Floats, Ints
from ....errors import out_of_range
from ..features import invalid
from .runs import MAX_RUNS, NO_RUNS, Numbering, Runs, union

DEFAULT_VOXEL_SIZE = 0.2  # metres
BATCH = 2**19  # points that are held at once


class Filled(NamedTuple):
    cells: Runs
    points: int
    blanks: int  # of those: NaN or infinite, which is how a sensor reports no return


def fill(batches: Iterable[Floats], size: float | tuple[float, float, float]) -> Filled:
    parts: list[Runs] = []
    count = blanks = 0
    for points in batches:
        cells, finite = _touched_cells(points, np.broadcast_to(size, 3).astype(float))
        count, blanks = count + len(points), blanks + len(points) - finite
        parts.append(cells)
        if sum(len(part.row) for part in parts[1:]) > MAX_RUNS // 4:
            parts = [union(parts)]
    return Filled(parts[0] if len(parts) == 1 else union(parts), count, blanks)


def _touched_cells(points: Floats, size: Floats) -> tuple[Runs, int]:
    """The cells of one batch, and how many of its points are finite."""
    cloud = np.require(points.T, float, ["C", "W"])
    finite, box = voxel_bounds(cloud)
    if not finite:
        return NO_RUNS, 0
    if np.abs(box).max() > MAX_COORDINATE / 2:
        check_range(points[np.isfinite(points).all(axis=1)])
    numbering = Numbering(first_touched(box[0] / size), past_touched(box[1] / size))
    steps = numbering.row_step, numbering.layer_step
    keys = touched_voxels(cloud, tuple(size.tolist()), tuple(numbering.low.tolist()), steps)
    gaps = np.flatnonzero(np.diff(keys) > 1)
    return numbering.runs(keys[np.append(0, gaps + 1)], keys[np.append(gaps, -1)] + 1), finite


def check_range(points: Floats) -> None:
    if points.size and not np.abs(points).max() <= MAX_COORDINATE / 2:
        bad = points[~(np.abs(points) <= MAX_COORDINATE / 2).all(axis=1)][0].tolist()
        raise invalid(f"it has the point {bad}, which is {out_of_range(MAX_COORDINATE / 2)}")


def first_touched(places: Floats) -> Ints:
    """Places are in cells. One on a side of a cell touches its neighbour too."""
    return np.floor(places - _rounding(places)).astype(np.int64)


def past_touched(places: Floats) -> Ints:
    return np.floor(places + _rounding(places)).astype(np.int64) + 1


def _rounding(places: Floats) -> Floats:
    return ROUNDING + RELATIVE_ROUNDING * np.abs(places)
