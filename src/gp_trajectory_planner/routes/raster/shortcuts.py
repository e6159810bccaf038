"""Path shortcutting: a staircase of raster nodes becomes a taut polyline, by exact tests."""

from ...airspace.collision import CLEAR, blocker
from ...airspace.space import Space
from ...airspace.vectors import put, row
from ...arrays import Floats
from ...compiled import inner_kernel


@inner_kernel
def shortcut(space: Space, points: Floats) -> int:
    """Joins each kept point to a far one that it sees, in place. The first must be clear.

    Returns how many are kept, or 0 if some point does not even see the next.
    """
    here, count, last = 0, 1, len(points) - 1
    while here < last:
        a, seen, hidden, stride = row(points, here), here, last + 1, 8
        while seen + 1 < hidden:  # gallops ahead, and bisects once a point is hidden
            probe = min(seen + stride, last) if hidden > last else (seen + hidden) // 2
            if blocker(space, a, row(points, probe), True) == CLEAR:
                seen, stride = probe, 2 * stride
            else:
                hidden = probe
        if seen == here:
            return 0
        put(points, count, row(points, seen))
        here, count = seen, count + 1
    return count
