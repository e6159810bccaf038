"""Up to 64 heights, so that all that is free above a point or a segment is one word of bits."""

import numpy as np

from ...arrays import Floats
from ...compiled import inner_kernel
from ..sampling import STANDOFF

LEVELS = 64
NONE, ONE, ALL = np.uint64(0), np.uint64(1), ~np.uint64(0)

_FILLERS = 8  # levels at least that are spread evenly, for thin zones to block


def choose_levels(floors: Floats, ceilings: Floats, required: Floats, shift: float) -> Floats:
    """`LEVELS` heights in order, from the least required one to the greatest.

    First come the gaps between a ceiling and the next floor, since whatever can be flown can be
    flown in one of those. Then come heights that skim a roof or a floor. Where there are too many
    of either, `shift`, from 0 to 1, says which to take.
    """
    lowest, highest = required.min(), required.max()
    over, under = np.unique(ceilings) + STANDOFF, np.unique(floors) - STANDOFF
    over, under = (edge[(lowest < edge) & (edge < highest)] for edge in (over, under))
    gaps = np.empty(0)
    if len(over) and len(under):
        next_floor = np.append(under, np.inf)[np.searchsorted(under, over)]
        is_gap = next_floor < np.append(over[1:], np.inf)
        gaps = (over[is_gap] + next_floor[is_gap]) / 2
    levels = np.unique(required)
    for wanted in (gaps, np.union1d(over, under)):
        levels = np.union1d(levels, _spread(wanted, LEVELS - _FILLERS - len(levels), shift))
    fillers = np.linspace(lowest, highest, LEVELS - len(levels) + 2)[1:-1]
    return np.sort(np.concatenate([levels, fillers]))


def blocked_levels(levels: Floats, floors: Floats, ceilings: Floats, ends: Floats) -> np.ndarray:
    """A word for each zone. One that lies between two levels blocks one, but not that of an end."""
    first, last = np.searchsorted(levels, floors), np.searchsorted(levels, ceilings, "right")
    between = (first == last) & (first > 0) & (last < LEVELS)
    upwards = np.isin(levels[first - 1], ends)
    first, last = first - (between & ~upwards), last + (between & upwards)
    below = np.array([2**count - 1 for count in range(LEVELS + 1)], np.uint64)
    return below[last] & ~below[first]


def _spread(heights: Floats, most: int, shift: float) -> Floats:
    if len(heights) <= most:
        return heights
    return heights[((np.arange(most) + shift) * len(heights) / max(most, 1)).astype(np.int64)]


@inner_kernel
def lowest_run(word: np.uint64) -> np.uint64:
    """The lowest bits that are set side by side."""
    return word & ~(word + (word & (~word + ONE)))


@inner_kernel
def heights_of(levels: Floats, run: np.uint64) -> tuple[float, float]:
    """The bottom and the top of a run of levels."""
    bottom = run & (~run + ONE)
    return levels[_bits(bottom - ONE)], levels[_bits(run | (bottom - ONE)) - 1]


@inner_kernel
def _bits(word: np.uint64) -> int:
    count = 0
    while word:  # compiles to one instruction
        word &= word - ONE
        count += 1
    return count
