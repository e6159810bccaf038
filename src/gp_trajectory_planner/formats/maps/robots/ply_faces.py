"""The faces of a `.ply`, as triangles."""

import struct
from array import array
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from ....arrays import Ints
from ..features import MAX_FILE_BYTES, invalid
from .meshes import check_triangle_count
from .ply_header import KINDS, ORDERS, Element

_CODES = {np.dtype("<" + code).str[1:]: code for code in "bBhHiIqQfd"}  # of `struct`


def read_triangles(stream: BinaryIO, encoding: str, faces: Element) -> Ints:
    """The numbers of their corners. A fan covers a face of any shape."""
    check_triangle_count(faces.items)
    text, order, numbers = encoding == "ascii", ORDERS[encoding], array("q")
    try:
        if not text and (plain := _plain_triangles(stream, faces, order)) is not None:
            return plain
        for corners in _text_faces(stream, faces) if text else _binary_faces(stream, faces, order):
            if len(corners) < 3:
                raise ValueError
            first, last, *others = corners
            for corner in others:
                numbers.extend((first, last, corner))
                last = corner
            check_triangle_count(len(numbers) // 3)
    except (ValueError, TypeError, LookupError, OverflowError, struct.error):
        raise invalid(f"it is cut short or corrupt after {len(numbers) // 3:,} triangles") from None
    return np.array(numbers).reshape(-1, 3)


def _corner_list(faces: Element) -> int:
    """Which of the properties it is."""
    for place, words in enumerate(faces.properties):
        if len(words) == 4 and words[3].startswith("vertex_ind"):
            return place
    raise invalid("its faces have no list named vertex_indices")


def _plain_triangles(stream: BinaryIO, faces: Element, order: str) -> Ints | None:
    """All at once, if every face is three corners and single numbers, as in most large files."""
    wanted, start, fields = _corner_list(faces), stream.tell(), []
    for place, words in enumerate(faces.properties):
        if place == wanted:
            fields += [
                ("count", order + KINDS[words[1]]),
                ("corners", f"{order}3{KINDS[words[2]]}"),
            ]
        elif len(words) == 2:
            fields.append((str(place), order + KINDS[words[0]]))
        else:
            return None
    record = np.dtype(fields)
    data = stream.read(min(record.itemsize * faces.items, MAX_FILE_BYTES))
    found = np.frombuffer(data, record, len(data) // record.itemsize)
    if len(found) == faces.items and (found["count"] == 3).all():
        return found["corners"].astype(np.int64)
    stream.seek(start)
    return None


def _text_faces(stream: BinaryIO, faces: Element) -> Iterator[Sequence[int]]:
    wanted, lines = _corner_list(faces), (line for line in stream if not line.isspace())
    for _ in range(faces.items):
        words, end = next(lines, b"").split(), 0
        for place, kinds in enumerate(faces.properties):
            start, end = end + 1, end + 1 + (int(words[end]) if len(kinds) == 4 else 0)
            if place == wanted:
                corners = [*map(int, words[start:end])]
        # MeshLab may write more of a face's colours than its header states.
        if end > len(words) or (end < len(words) and len(faces.properties) == 1):
            raise ValueError
        yield corners


def _binary_faces(stream: BinaryIO, faces: Element, order: str) -> Iterator[Sequence[int]]:
    wanted, start, data, end = _corner_list(faces), stream.tell(), stream.read(), 0
    layouts = [
        [_CODES[KINDS[word]] for word in words[:-1] if word != "list"] for words in faces.properties
    ]
    for _ in range(faces.items):
        for place, (first, *rest) in enumerate(layouts):
            (count,) = struct.unpack_from(order + first, data, end)
            end += struct.calcsize(order + first)
            if rest:
                layout = f"{order}{count}{rest[0]}"
                if place == wanted:
                    yield struct.unpack_from(layout, data, end)
                end += struct.calcsize(layout)
    if end > len(data):
        raise ValueError
    stream.seek(start + end)
