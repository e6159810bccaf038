"""The cells that triangles touch, and those that closed surfaces hold.

All is measured in cells. A row of cells is a square pipe along x, and a triangle meets it in one
run. So the work grows with the rows that are met, and not with the volume.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ....arrays import Floats, Ints
from ..features import invalid
from .points import check_range, first_touched, past_touched
from .runs import MAX_RUNS, Runs, counted, union

_BATCH = 2**17  # meetings of a triangle and a row that are held at once
_SLACK = 1e-7  # by which a pipe is widened, against rounding
_PROBE = 0.4142135623, 0.5772156649  # y and z in a pipe, where no drawn edge is likely to pass


def fill_mesh(triangles: Floats, size: float) -> tuple[Runs, int, int]:
    """The cells of (n, 3, 3) corners in metres, and the numbers of closed and of open surfaces."""
    check_range(triangles.reshape(-1, 3))
    surface, closed, oriented = _surfaces(triangles)
    triangles = triangles / size
    _check_work(triangles, size)
    parts, crossings = [], []
    for which, row, layer in _rows(triangles):
        parts.append(union([_touched(triangles[which], row, layer)]))
        which, row, layer = (column[closed[surface[which]]] for column in (which, row, layer))
        x, side = _pierced(triangles[which], row + _PROBE[0], layer + _PROBE[1])
        crossings.append([column[side != 0] for column in (x, row, layer, surface[which], side)])
    inside = _inside(oriented, *map(np.concatenate, zip(*crossings, strict=True)))
    return union([*parts, inside]), int(closed.sum()), int((~closed).sum())


def _check_work(triangles: Floats, size: float) -> None:
    u, v = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    areas = np.abs(u[:, 1] * v[:, 2] - u[:, 2] * v[:, 1]) / 2
    rows = areas.sum() + np.ptp(triangles[:, :, 1:], axis=1).sum()
    if rows > MAX_RUNS / 2:
        span = " by ".join(f"{side * size:,.0f}" for side in np.ptp(triangles, axis=(0, 1)))
        raise invalid(
            f"it spans {span} m, which is too many cells of {size:g} m; check that it is in "
            f"metres, or try --voxel-size {size * (16 * rows / MAX_RUNS) ** 0.5:.2g}"
        )


def _surfaces(triangles: Floats) -> tuple[Ints, np.ndarray, np.ndarray]:
    """Each triangle's surface; and for each surface, whether it is closed, and wound one way."""
    corners = triangles.reshape(-1, 3)
    order = np.lexsort(corners.T)
    tails = np.empty(len(corners), np.int64)
    tails[order] = np.append(0, np.cumsum(np.diff(corners[order], axis=0).any(axis=1)))
    heads = np.roll(tails.reshape(-1, 3), -1, axis=1).ravel()
    real = np.flatnonzero(tails != heads)
    tails, heads, owner = tails[real], heads[real], real // 3
    names = np.minimum(tails, heads) * len(corners) + np.maximum(tails, heads)
    _, first, edge, uses = np.unique(names, True, True, True)
    surface = _components(len(triangles), owner, owner[first[edge]])
    closed, oriented = np.ones((2, surface.max() + 1), bool)
    closed[surface[owner[first[uses % 2 == 1]]]] = False
    oriented[surface[owner[first[np.bincount(edge, np.sign(heads - tails)) != 0]]]] = False
    return surface, closed, oriented


def _rows(triangles: Floats) -> Iterator[tuple[Ints, Ints, Ints]]:
    """In batches: triangles, each beside the row and the layer of a pipe that it may meet."""
    heights = triangles[:, :, 2]
    for which, layer in _spread(heights.min(axis=1), heights.max(axis=1)):
        south, north = _edge_span(triangles[which], 1, {2: layer})
        for pair, row in _spread(south, north):
            yield which[pair], row, layer[pair]


def _spread(low: Floats, high: Floats) -> Iterator[tuple[Ints, Ints]]:
    """In batches: the index of each span, beside every cell that it touches."""
    spans = np.flatnonzero(low <= high)
    first = first_touched(low[spans])
    ends = np.cumsum(past_touched(high[spans]) - first)
    starts = np.append(0, ends[:-1])
    for begin in range(0, int(ends[-1]) if len(ends) else 0, _BATCH):
        some = slice(np.searchsorted(ends, begin, "right"), np.searchsorted(starts, begin + _BATCH))
        skipped = np.maximum(begin - starts[some], 0)
        span, place = counted(np.minimum(ends[some], begin + _BATCH) - starts[some] - skipped)
        yield spans[some][span], (first[some] + skipped)[span] + place


def _edge_span(triangles: Floats, axis: int, cells: dict[int, Ints]) -> tuple[Floats, Floats]:
    """The least and the greatest `axis` of the edges, within the given cells of other axes."""
    steps = np.roll(triangles, -1, axis=1) - triangles
    enter, leave = np.zeros(steps.shape[:2]), np.ones(steps.shape[:2])
    for other, cell in cells.items():
        step = np.where(steps[:, :, other] == 0, 1e-100, steps[:, :, other])
        gap = cell[:, None] - triangles[:, :, other]
        one, two = (gap - _SLACK) / step, (gap + 1 + _SLACK) / step
        enter = np.maximum(enter, np.minimum(one, two))
        leave = np.minimum(leave, np.maximum(one, two))
    one, two = (triangles[:, :, axis] + share * steps[:, :, axis] for share in (enter, leave))
    return (
        np.where(enter <= leave, np.minimum(one, two), np.inf).min(axis=1),
        np.where(enter <= leave, np.maximum(one, two), -np.inf).max(axis=1),
    )


def _pierced(triangles: Floats, y: np.ndarray, z: np.ndarray) -> tuple[Floats, Ints]:
    """Where lines along x pass through the triangles, and from which side: 0 for a miss."""
    dy, dz = triangles[:, :, 1].T - y, triangles[:, :, 2].T - z
    weights = dy[[1, 2, 0]] * dz[[2, 0, 1]] - dy[[2, 0, 1]] * dz[[1, 2, 0]]
    side = np.subtract((weights >= 0).all(axis=0), (weights <= 0).all(axis=0), dtype=np.int64)
    total = np.where(side == 0, 1, weights.sum(axis=0))
    return (weights * triangles[:, :, 0].T).sum(axis=0) / total, side


def _touched(triangles: Floats, row: Ints, layer: Ints) -> Runs:
    """A triangle's part in a pipe ends on an edge of the one or of the other."""
    west, east = _edge_span(triangles, 0, {1: row, 2: layer})
    for dy, dz in itertools.product((0.0, 1.0), repeat=2):
        x, side = _pierced(triangles, row + dy, layer + dz)
        west = np.where(side == 0, west, np.minimum(west, x))
        east = np.where(side == 0, east, np.maximum(east, x))
    met = west <= east
    return Runs(layer[met], row[met], first_touched(west[met]), past_touched(east[met]))


def _inside(
    oriented: np.ndarray, x: Floats, row: Ints, layer: Ints, surface: Ints, side: Ints
) -> Runs:
    """The stretches between crossings of one surface that it winds round."""
    order = np.lexsort((x, row, layer, surface))
    x, row, layer, surface, side = x[order], row[order], layer[order], surface[order], side[order]
    goes_on = (np.diff(row) == 0) & (np.diff(layer) == 0) & (np.diff(surface) == 0)
    first = np.maximum.accumulate(np.append(0, np.where(goes_on, 0, np.arange(1, len(x)))))[:-1]
    total = np.cumsum(side)
    winding = total[:-1] - (total - side)[first]
    held = np.flatnonzero(
        goes_on & np.where(oriented[surface[:-1]], winding, winding % 2).astype(bool)
    )
    return Runs(layer[held], row[held], first_touched(x[held]), past_touched(x[held + 1]))


def _components(count: int, ones: Ints, others: Ints) -> Ints:
    """The connected component of each item, in the graph whose edges are these pairs."""
    from scipy.sparse import csr_array  # only now, since it takes longer than loading a cloud
    from scipy.sparse.csgraph import connected_components

    edges = ones.astype(np.int32), others.astype(np.int32)
    graph = csr_array((np.ones(len(ones)), edges), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)
