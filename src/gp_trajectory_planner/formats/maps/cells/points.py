"""The cells that points touch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....arrays import MAX_COORDINATE, Floats, Ints
from ....errors import out_of_range
from ..features import invalid
from .runs import MAX_RUNS, Runs, of_boxes, union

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
        real = np.isfinite(points).all(axis=1)
        count, blanks = count + len(points), blanks + len(points) - int(real.sum())
        points = points if real.all() else points[real]
        check_range(points)
        points = points / np.asarray(size, float)
        parts.append(of_boxes(first_touched(points), past_touched(points)))
        if sum(len(part.row) for part in parts[1:]) > MAX_RUNS // 4:
            parts = [union(parts)]
    return Filled(parts[0] if len(parts) == 1 else union(parts), count, blanks)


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
    return 1e-9 + 1e-15 * np.abs(places)
