"""Writes a grid of cells as a file that can be loaded as a map: an OctoMap or a point cloud."""

from pathlib import Path

import numpy as np

from ..arrays import Ints
from ..errors import PlannerError, Status
from ..mapping.occupancy import OCCUPIED, Cells
from .atomic import replacing

_DEPTH = 16  # levels of an OctoMap, whose origin lies in the middle of its 2**16 cells
_INNER = 3  # a child's two bits. A free leaf has 1 and an occupied leaf 2, as our cells do.


def save_cells(file: Path, cells: Cells, corner: Ints, size: float) -> None:
    """`cells` are states as in `mapping.occupancy`, from the cell `corner` on, of `size` metres."""
    writers = {".bt": _octomap, ".pcd": _cloud}
    if (writer := writers.get(file.suffix.lower())) is None:
        raise _refusal(f"the name {str(file)!r} must end in {' or '.join(writers)}")
    data = writer(cells, corner, size)
    with replacing(file) as draft:
        draft.write_bytes(data)


def _cloud(cells: Cells, corner: Ints, size: float) -> bytes:
    """The centres of the occupied cells, in doubles only where floats would misplace them."""
    centres = (np.argwhere(cells == OCCUPIED) + corner + 0.5) * size
    if not (count := len(centres)):
        raise _refusal("the map has no occupied cell")
    width = 4 if np.abs(centres).max() < 1e5 * size else 8
    header = (
        f"# Centres of cells of {size:g} m\nVERSION 0.7\nFIELDS x y z\nSIZE{f' {width}' * 3}\n"
        f"TYPE F F F\nCOUNT 1 1 1\nWIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\n"
        f"POINTS {count}\nDATA binary\n"
    )
    return header.encode() + centres.astype(f"<f{width}").tobytes()


def _octomap(cells: Cells, corner: Ints, size: float) -> bytes:
    """Two bytes for each inner node, depth first, which is the order of their Morton codes."""
    keys = np.argwhere(cells) + corner + 2 ** (_DEPTH - 1)
    if not len(keys):
        raise _refusal("the map has no known cell")
    if keys.min() < 0 or keys.max() >= 2**_DEPTH:
        reach = size * 2 ** (_DEPTH - 1)
        raise _refusal(f"an OctoMap ends {reach:g} m from its origin; save a .pcd instead")
    codes = sum((keys >> bit & 1) @ (1, 2, 4) << 3 * bit for bit in range(_DEPTH))
    kinds, levels = cells[cells != 0].astype(np.int64), []
    for height in range(1, _DEPTH + 1):
        parents, parent = np.unique(codes >> 3, return_inverse=True)
        children = np.bincount(parent, kinds << 2 * (codes & 7))
        levels.append((parents << 3 * height, np.full(len(parents), -height), children))
        codes, kinds = parents, np.full(len(parents), _INNER)
    firsts, depths, children = map(np.concatenate, zip(*levels, strict=True))
    nodes = len(keys) + len(children)
    header = f"# Octomap OcTree binary file\nid OcTree\nsize {nodes}\nres {size!r}\ndata\n"
    return header.encode() + children[np.lexsort((depths, firsts))].astype("<u2").tobytes()


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
