"""A set of cells, kept as runs along x, so that empty space and solid space both cost little."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....arrays import Ints
from ..features import invalid

MAX_RUNS = 40_000_000


class Runs(NamedTuple):
    """Cells `start` to `end` - 1 of a row of a layer. Runs are in order, and none meets another."""

    layer: Ints
    row: Ints
    start: Ints
    end: Ints

    def pick(self, which: np.ndarray) -> "Runs":
        return Runs(*(column[which] for column in self))

    def bounds(self) -> tuple[Ints, Ints]:
        """The least and the greatest corner, each as x, y, z."""
        low = np.array([self.start.min(), self.row.min(), self.layer.min()])
        return low, np.array([self.end.max(), self.row.max() + 1, self.layer.max() + 1])


NO_RUNS = Runs(*np.empty((4, 0), np.int64))


class Numbering:
    """Integer keys for the cells of a box, by layer, row and x, with room to step past it."""

    def __init__(self, low: Ints, high: Ints) -> None:
        self.low = low
        width, depth, height = (high - self.low + 2).tolist()
        if width * depth * height >= 2**60:
            raise invalid(
                f"it spans {width:,} by {depth:,} by {height:,} cells, which is too many; "
                "remove stray points, or give a larger --voxel-size"
            )
        self.row_step, self.layer_step = width, width * depth

    def of(self, runs: Runs) -> tuple[Ints, Ints]:
        """The keys of the runs' starts, and of their ends."""
        x, y, z = self.low.tolist()
        rows = (runs.layer - z) * self.layer_step + (runs.row - y) * self.row_step - x
        return rows + runs.start, rows + runs.end

    def cells(self, keys: Ints) -> tuple[Ints, Ints, Ints]:
        """The x, y and z of each key."""
        x, y, z = self.low.tolist()
        layer = keys // self.layer_step  # several times as quick as divmod
        rest = keys - layer * self.layer_step
        row = rest // self.row_step
        return rest - row * self.row_step + x, row + y, layer + z

    def runs(self, starts: Ints, ends: Ints) -> Runs:
        x, y, z = self.cells(starts)
        return Runs(z, y, x, x + ends - starts)


def union(parts: Sequence[Runs]) -> Runs:
    """The parts' runs may be in any order, and may overlap."""
    runs = Runs(*map(np.concatenate, zip(NO_RUNS, *parts, strict=True)))
    if not len(runs.row):
        return runs
    numbering = Numbering(*runs.bounds())
    starts, ends = map(np.sort, numbering.of(runs))
    gap = starts[1:] > ends[:-1]
    check_count(int(gap.sum()))
    return numbering.runs(starts[np.append(True, gap)], ends[np.append(gap, True)])


def of_boxes(low: Ints, high: Ints) -> Runs:
    """The cells of boxes, each given by its least and its greatest corner."""
    depths, heights = high[:, 1] - low[:, 1], high[:, 2] - low[:, 2]
    check_count(int((depths * heights).sum(dtype=float)))
    box, place = counted(depths * heights)
    layer, row = np.divmod(place, depths[box])
    return union([Runs(low[box, 2] + layer, low[box, 1] + row, low[box, 0], high[box, 0])])


def of_mask(filled: NDArray[np.bool_]) -> Runs:
    """One layer, from an array of rows."""
    changes = np.diff(filled, axis=1, prepend=False, append=False)
    check_count(int(np.count_nonzero(changes)) // 2)
    row, x = np.nonzero(changes)
    return Runs(np.zeros_like(row[::2]), row[::2], x[::2], x[1::2])


def complement(runs: Runs, low: Ints, high: Ints) -> Runs:
    """The other cells of a box that holds the runs."""
    whole = of_boxes(low[None], high[None])
    numbering = Numbering(*whole.bounds())
    (row_starts, row_ends), (starts, ends) = numbering.of(whole), numbering.of(runs)
    starts, ends = np.sort(np.append(row_starts, ends)), np.sort(np.append(starts, row_ends))
    return numbering.runs(starts[starts < ends], ends[starts < ends])


def counted(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count, and beside it the numbers from 0 up to that count."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def check_count(runs: int) -> None:
    if runs > MAX_RUNS:
        raise invalid(
            f"it makes {runs:,} runs of cells, and {MAX_RUNS:,} are allowed; "
            "crop it, or make its cells larger"
        )
