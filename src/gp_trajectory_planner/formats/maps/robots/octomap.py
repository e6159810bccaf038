"""OctoMap's binary tree, `.bt`.

After a header of text, each inner node has two bits for each of its eight children. Nodes come
depth first, but are read here a level at a time, with no loop over nodes.
"""

import re
from collections.abc import Iterator

import numpy as np

from ....arrays import Ints
from ..cells import runs
from ..cells.occupancy import cells_name, check_resolution
from ..cells.prisms import Lattice, solids_of
from ..features import Layer, invalid
from ..frames.frame import LOCAL
from .reading import Reading

MAX_INNER_NODES = 20_000_000

_FREE, _OCCUPIED, _INNER = 1, 2, 3
_DEPTH = 16
_ROWS, _ROWS_PER_NODE = 2_000_000, 1000  # rows of cells along x that a tree may span
_OFFSETS = np.array([(child & 1, child >> 1 & 1, child >> 2) for child in range(8)])


def read_octomap(reading: Reading) -> Layer:
    resolution, size, data = _parts(reading.file.read_bytes())
    cubes: dict[int, list[runs.Runs]] = {_FREE: [], _OCCUPIED: []}
    rows = 0
    for state, corners, side in _leaves(data, size):
        if state == _OCCUPIED or reading.unknown_blocked:
            _check_rows(rows := rows + len(corners) * side**2, size)
            cubes[state].append(runs.of_boxes(corners, corners + side))
    free, blocked = runs.union(cubes[_FREE]), runs.union(cubes[_OCCUPIED])
    reading.tell(
        f"{(blocked.end - blocked.start).sum():,} occupied, of {resolution:g} m; "
        f"unknown space is {reading.unknown}"
    )
    lattice, keep_in = Lattice((resolution,) * 3), []
    if reading.unknown_blocked:
        if not len(free.row):
            raise invalid("it knows of no free space, so all is blocked; see --unknown free")
        low, high = runs.union([free, blocked]).bounds()
        _check_rows(int((high - low)[1:].prod()), size)
        blocked = runs.complement(free, low, high)
        keep_in.append(lattice.box(reading.name, low, high))
    cells = solids_of(cells_name(reading.name, reading.unknown_blocked), blocked, lattice)
    return Layer(reading.source, "OctoMap", [], LOCAL, solids=cells, keep_in=tuple(keep_in))


def _check_rows(rows: int, nodes: int) -> None:
    """A tree of a few nodes can span kilometres, and would take gigabytes to turn into cells."""
    if rows > _ROWS + _ROWS_PER_NODE * nodes:
        raise invalid(
            f"its {nodes:,} nodes span {rows:,} runs of cells, which is too many; remove stray "
            "nodes, save it at a coarser resolution, or try --unknown free"
        )


def _parts(content: bytes) -> tuple[float, int, bytes]:
    """The resolution, the number of nodes, and their bits."""
    if not content.startswith(b"# Octomap OcTree binary"):
        raise invalid("it is a full OctoMap (.ot); make a .bt of it with convert_octree")
    end = re.search(rb"^data[ \t\r]*\n", content[:4096], re.MULTILINE)
    if not end:
        raise invalid("its header is cut short or corrupt: it has no `data` line")
    lines = (line.split() for line in content[: end.start()].splitlines())
    header = {words[0]: words[1] for words in lines if len(words) > 1}
    try:
        resolution, size = float(header[b"res"]), int(header[b"size"])
    except (KeyError, ValueError):
        raise invalid("its header needs a number for `res` and one for `size`") from None
    check_resolution(resolution)
    return resolution, size, content[end.end() :]


def _leaves(data: bytes, size: int) -> Iterator[tuple[int, Ints, int]]:
    """Cubes of one state and one size: the state, their least corners, and their side in cells."""
    if not size and not data.strip():
        return
    children, after = _nodes(data, size)
    nodes, corners = np.zeros(1, np.int64), np.full((1, 3), -(2 ** (_DEPTH - 1)))
    for level in reversed(range(_DEPTH)):
        states, side = children[nodes], 2**level
        for state in (_FREE, _OCCUPIED):
            parent, octant = np.nonzero(states == state)
            yield state, corners[parent] + side * _OFFSETS[octant], side
        inner, places, following = states == _INNER, np.empty(states.shape, np.int64), nodes + 1
        for child in range(8):
            places[:, child] = following
            following[inner[:, child]] = after[following[inner[:, child]]]
        parent, octant = np.nonzero(inner)
        nodes, corners = places[inner], corners[parent] + side * _OFFSETS[octant]
    if len(nodes):
        raise invalid(f"it is corrupt: its tree is more than {_DEPTH} levels deep")


def _nodes(data: bytes, size: int) -> tuple[np.ndarray, Ints]:
    """The states of each inner node's children, and the node that follows its subtree."""
    if len(data) // 2 > MAX_INNER_NODES:
        raise invalid(f"it has {len(data) // 2:,} inner nodes; {MAX_INNER_NODES:,} are allowed")
    words = np.frombuffer(data, "<u2", len(data) // 2)
    children = (words[:, None] >> np.arange(0, 16, 2, dtype=np.uint16) & 3).astype(np.uint8)
    awaited = np.append(1, 1 + np.cumsum((children == _INNER).sum(axis=1) - 1))
    if awaited.all():
        raise invalid("it is cut short: its tree does not end")
    count = int(np.argmin(awaited != 0))
    found = 1 + np.count_nonzero(children[:count])
    if found != size or data[2 * count :].strip():
        raise invalid(
            f"it is corrupt: its header states {size:,} nodes, but its tree has {found:,}, "
            f"with {len(data) - 2 * count:,} bytes left over"
        )
    # A subtree ends where one node fewer is awaited than at its root.
    keys = awaited[: count + 1] * (count + 1) + np.arange(count + 1)
    ordered = np.sort(keys)
    return children, ordered[np.searchsorted(ordered, keys[:-1] - count - 1)] % (count + 1)
