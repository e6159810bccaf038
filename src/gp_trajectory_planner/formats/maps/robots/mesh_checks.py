"""What is checked of every mesh before it fills cells: which way is up, and how far it reaches."""

import numpy as np

from ....arrays import Floats
from ..cells.points import check_range
from ..features import invalid
from .reading import Reading

# By the axis that is up: each row is where one of the file's axes points, in east-north-up.
UPRIGHT = {
    "x": np.array([(0, 0, 1), (-1, 0, 0), (0, -1, 0)]),
    "y": np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)]),
    "z": np.eye(3),
}
MAX_EDGE_CELLS = 250_000  # along one triangle

_LONG_EDGE_CELLS = 10_000  # from which a stray corner costs seconds
_STRAY = 20  # times as far from the middle as any other corner


def upright(reading: Reading, triangles: Floats, stated: str, often_wrong: bool) -> Floats:
    """The triangles with z up. `--up-axis` overrules the axis that the format or the file states.

    Without that flag, a warning gives the extent wherever the stated axis is in doubt.
    """
    up = reading.options.up_axis or stated
    turned = triangles if up == "z" else triangles @ UPRIGHT[up]
    if not reading.options.up_axis and _is_in_doubt(turned, up, often_wrong):
        east, north, height = np.ptp(turned, axis=(0, 1))
        reading.warn(
            f"it was read with {up} up, which makes it {east:.4g} by {north:.4g} m, and "
            f"{height:.4g} m tall; if that is wrong, give --up-axis {'y' if up == 'z' else 'z'}"
            + ", as for a mesh made for Gazebo, which ignores the file's axis"
            * (up != "z")
        )
    return turned


def _is_in_doubt(turned: Floats, up: str, often_wrong: bool) -> bool:
    low, (_, depth, height) = turned.min(axis=(0, 1)), np.ptp(turned, axis=(0, 1))
    if up != "z":
        return often_wrong or height > depth
    # A scene made with y up has its floor at y = 0, and reaches far below z = 0.
    return often_wrong or (height > depth and low[2] < -height / 4 and abs(low[1]) < depth / 10)


def check_reach(triangles: Floats, size: float) -> None:
    """Refuses at once a few triangles that would fill millions of cells of `size` metres."""
    check_range(triangles.reshape(-1, 3))
    spans = np.ptp(triangles, axis=1).max(axis=1)
    if (longest := spans.max()) < _LONG_EDGE_CELLS * size:
        return
    corners = np.unique(triangles.reshape(-1, 3), axis=0)
    distances = np.linalg.norm(corners - np.median(corners, axis=0), axis=1)
    *_, second, first = np.argsort(distances)
    is_stray = distances[first] > _STRAY * distances[second]
    if is_stray or longest > MAX_EDGE_CELLS * size:
        allowed = _LONG_EDGE_CELLS if is_stray else MAX_EDGE_CELLS
        raise invalid(
            f"a triangle spans {longest:,.0f} m, which is too many cells of {size:g} m; remove the "
            f"corner {corners[first].tolist()} if it is a stray, check that the file is in "
            f"metres, or try --voxel-size {1.2 * longest / allowed:.2g}"
        )
