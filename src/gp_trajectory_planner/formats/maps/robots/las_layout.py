"""The counts and sizes in a `.las` or `.laz`. The libraries believe them, and allocate by them."""

import io
import struct
from typing import Any, BinaryIO

from ..features import invalid

_ITEMS = 34  # bytes into the record of LASzip, at which its items begin
_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # of each kind of item in LAS 1.4's points
_EXTRA_BYTES = 14  # an item that has a layer for each byte


def check_layout(stream: BinaryIO) -> bool:
    """Whether it is compressed."""
    size = stream.seek(0, io.SEEK_END)
    start, compressed = _number(stream, 96, "I"), _number(stream, 104, "B") >= 128
    extended = _number(stream, 243, "I") if _number(stream, 25, "B") >= 4 else 0
    if start > size or 54 * _number(stream, 100, "I") > start or 60 * extended > size:
        raise invalid("it is cut short or corrupt: its header states more than it holds")
    place = _number(stream, 235, "Q") if extended else 0
    for _ in range(extended):
        place += 60 + _number(stream, place + 20, "Q")
        _number(stream, place - 1, "B")
    if compressed and _number(stream, _table_place(stream, start) + 4, "I") > size // 16:
        raise invalid("it is corrupt: its table states more chunks than it holds")
    return compressed


def check_chunks(stream: BinaryIO, header: Any, lazrs: Any) -> None:
    """Follows the decoder through the layers of each chunk, and leaves the stream where it was."""
    record = header.vlrs.get("LasZipVlr")[0].record_data
    items = list(struct.iter_unpack("<HHH", record[_ITEMS:]))
    layers = sum(size if kind == _EXTRA_BYTES else _LAYERS.get(kind, 0) for kind, size, _ in items)
    if sum(size for _, size, _ in items) != header.point_format.size:
        raise invalid("it is corrupt: it states two sizes for its points")
    if not layers:
        return
    here, start = stream.tell(), header.offset_to_point_data
    end, place, left = _table_place(stream, start), start + 8, header.point_count
    stream.seek(start)
    for points, _ in lazrs.read_chunk_table(stream, lazrs.LazVlr(record)):
        if left > 0 and points:
            place += header.point_format.size + 4  # its first point, and a count
            place += 4 * layers + sum(_number(stream, place + 4 * n, "I") for n in range(layers))
            left -= points
    if place > end or left > 0:
        raise invalid("it is corrupt: its chunks state more data than it holds")
    stream.seek(here)


def _table_place(stream: BinaryIO, start: int) -> int:
    place = _number(stream, start, "q")
    return _number(stream, stream.seek(0, io.SEEK_END) - 8, "q") if place == -1 else place


def _number(stream: BinaryIO, place: int, kind: str) -> int:
    if not 0 <= place <= stream.seek(0, io.SEEK_END) - struct.calcsize(kind):
        raise invalid("it is cut short or corrupt: it points past its own end")
    stream.seek(place)
    return struct.unpack("<" + kind, stream.read(struct.calcsize(kind)))[0]
