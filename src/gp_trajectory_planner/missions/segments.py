"""The exact collision test, for many separate segments at once."""

import numpy as np

from ..airspace.collision import CLEAR, blocker
from ..airspace.space import Space
from ..airspace.vectors import row
from ..arrays import Floats
from ..compiled import inner_kernel


def blocked(space: Space, starts: Floats, ends: Floats) -> np.ndarray:
    """For each segment from a row of `starts` to a row of `ends`, whether it breaks a rule."""
    pair = [np.array(points, float, order="C") for points in np.broadcast_arrays(starts, ends)]
    found = np.zeros(pair[0].shape[:-1], np.bool_)
    _mark(space, pair[0].reshape(-1, 3), pair[1].reshape(-1, 3), found.reshape(-1))
    return found


@inner_kernel
def _mark(space: Space, starts: Floats, ends: Floats, found: np.ndarray) -> None:
    for n in range(len(found)):
        found[n] = blocker(space, row(starts, n), row(ends, n), False) != CLEAR
