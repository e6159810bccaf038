"""The Point Cloud Library's `.pcd`: text, binary or compressed."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ....arrays import Floats
from ..features import MAX_FILE_BYTES, Layer, invalid
from . import records
from .clouds import cloud_layer
from .reading import Reading, library

_KINDS = {"f4", "f8", *(letter + size for letter in "iu" for size in "1248")}
_BEST_RATIO = 88  # LZF's longest copy makes 264 bytes of 3


def read_pcd(reading: Reading) -> Layer:
    reading.insist_on_z_up()
    with reading.file.open("rb") as stream:
        return cloud_layer(reading, records.watched_for_zeros(_points(stream), reading.warn))


def _points(stream: BinaryIO) -> Iterator[Floats]:
    """VIEWPOINT is where the sensor stood. As in PCL, it does not move the points."""
    header = {words[0].upper(): words[1:] for words in records.header_lines(stream, "DATA")}
    fields, size, columns = _fields(header)
    count, encoding = _count(header), " ".join(header["DATA"]).lower()
    if encoding == "ascii":
        yield from records.text_points(stream, fields, columns, count)
    elif encoding == "binary":
        yield from records.binary_points(stream, records.record_type(fields, size), count)
    elif encoding == "binary_compressed":
        xyz, data = records.axes(fields), _unpacked(stream, count * size)
        yield from records.points_of(
            [np.frombuffer(data, f.kind, count, f.offset * count) for f in xyz]
        )
    else:
        raise invalid(f"its DATA is {encoding!r:.40}, not ascii, binary or binary_compressed")
    records.check_nothing_follows(stream)


def _fields(header: dict[str, list[str]]) -> tuple[list[records.Field], int, int]:
    """The fields, and the bytes and the words of a record."""
    names, sizes, types = (header.get(key, []) for key in ("FIELDS", "SIZE", "TYPE"))
    counts = header.get("COUNT", ["1"] * len(names))
    if not len(names) == len(sizes) == len(types) == len(counts):
        raise invalid("its header's FIELDS, SIZE, TYPE and COUNT differ in length")
    fields, offset, column = [], 0, 0
    for name, size, letter, word in zip(names, sizes, types, counts, strict=True):
        if (kind := letter.lower() + size) not in _KINDS:
            raise invalid(f"its field {name!r:.40} has an unknown TYPE and SIZE: {kind!r:.40}")
        count = records.whole_number(word, "COUNT")
        if name.lower() in ("x", "y", "z") and count != 1:
            raise invalid(f"its field {name} has a COUNT of {count:,}, not 1")
        fields.append(records.Field(name, np.dtype("<" + kind), offset, column))
        offset, column = offset + count * int(size), column + count
    return fields, offset, column


def _count(header: dict[str, list[str]]) -> int:
    width, height, points = (
        records.whole_number(" ".join(header[key]), key) if key in header else None
        for key in ("WIDTH", "HEIGHT", "POINTS")
    )
    counts = {points, None if width is None else width * (1 if height is None else height)}
    stated = [count for count in counts if count is not None]
    if len(stated) != 1:
        raise invalid("its header's POINTS is missing, or is not WIDTH times HEIGHT")
    return stated[0]


def _unpacked(stream: BinaryIO, size: int) -> bytes:
    if not size:
        raise invalid("it holds no points")
    if size > MAX_FILE_BYTES:
        raise invalid(f"unpacked, it is {size >> 20:,} MB; {MAX_FILE_BYTES >> 20:,} are allowed")
    packed_size, stated = struct.unpack("<II", stream.read(8).ljust(8, b"\0"))
    if stated != size or not size / _BEST_RATIO <= packed_size <= 2 * size + 64:
        raise invalid("it is cut short or corrupt: its data's size does not match its header")
    packed = stream.read(packed_size)
    if len(packed) < packed_size:
        raise invalid(f"it is cut short: it holds {len(packed):,} of {packed_size:,} bytes of data")
    lzf = library("lzf", "clouds")
    try:
        data = lzf.decompress(packed, size)
    except ValueError:
        data = None
    if data is None or len(data) != size:
        raise invalid("it is corrupt: its data cannot be unpacked")
    return data
