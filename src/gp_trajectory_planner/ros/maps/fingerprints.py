"""Finds the barriers in a serialised BarrierMap, without making an object of any.

Equal barriers may differ in their bytes: CDR's padding moves with their place, and holds whatever
was in memory. A barrier's fingerprint is its bytes without that padding.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...compiled import inner_kernel, kernel

Bytes = NDArray[np.uint8]

_LITTLE_ENDIAN_CDR = b"\0\1"
_FRAME = 12  # bytes of encoding and time stamp, before the header's frame
_SMALLEST = 48  # bytes of a barrier
_READ, _WRITTEN = 0, 1  # the places that a cursor holds. A fault sends _READ past the end.


class Layout(NamedTuple):
    places: Ints  # where each barrier begins, and then where the fence does
    fingerprints: list[bytes]


def layout_of(message: bytes) -> Layout | None:
    """None for a message that is damaged, or in another encoding."""
    if not message.startswith(_LITTLE_ENDIAN_CDR):
        return None
    data, plain = np.frombuffer(message, np.uint8), np.empty(len(message), np.uint8)
    marks = np.empty((len(message) // _SMALLEST + 1, 2), np.int64)
    count = _mark_barriers(data, plain, np.array([_FRAME, 0]), marks)
    if count < 0:
        return None
    places, ends = marks[: count + 1].T
    text = plain[: ends[-1]].tobytes()
    return Layout(places, [text[a:b] for a, b in itertools.pairwise(ends.tolist())])


@kernel
def _mark_barriers(data: Bytes, plain: Bytes, cursor: Ints, marks: Ints) -> int:
    """Follows Barrier.msg and Period.msg, field by field."""
    _sequence(data, plain, cursor, 1)
    count = _count(data, plain, cursor)
    if count >= len(marks):
        return -1
    for barrier in range(count + 1):
        _copy(data, plain, cursor, 4, 0)
        marks[barrier, _READ], marks[barrier, _WRITTEN] = cursor[_READ], cursor[_WRITTEN]
        if cursor[_READ] >= len(data):
            return -1
        if barrier == count:
            break
        _sequence(data, plain, cursor, 1)  # id
        _sequence(data, plain, cursor, 8)  # outline
        for _ in range(_count(data, plain, cursor)):  # holes
            _sequence(data, plain, cursor, 8)
        _copy(data, plain, cursor, 8, 3)  # floor, ceiling, cost
        for _ in range(2):  # active_from, active_until
            _sequence(data, plain, cursor, 1)
        for _ in range(_count(data, plain, cursor)):  # periods
            for _ in range(4):
                _sequence(data, plain, cursor, 1)
            for _ in range(_count(data, plain, cursor)):  # days
                _sequence(data, plain, cursor, 1)
    return count


@inner_kernel
def _sequence(data: Bytes, plain: Bytes, cursor: Ints, width: int) -> None:
    count = _count(data, plain, cursor)
    if count:
        _copy(data, plain, cursor, width, count)
    elif width > 4:  # writers differ on the padding of an empty ring, which is a fault anyway
        cursor[_READ] = len(data) + 1


@inner_kernel
def _count(data: Bytes, plain: Bytes, cursor: Ints) -> int:
    _copy(data, plain, cursor, 4, 1)
    end, count = cursor[_READ], 0
    if end <= len(data):
        for place in range(end - 1, end - 5, -1):
            count = 256 * count + int(data[place])
    if end + count > len(data):
        cursor[_READ] = len(data) + 1
        return 0
    return count


@inner_kernel
def _copy(data: Bytes, plain: Bytes, cursor: Ints, width: int, count: int) -> None:
    begin, size = cursor[_READ] + (4 - cursor[_READ]) % width, width * count
    if begin + size > len(data):
        cursor[_READ] = len(data) + 1
        return
    written = cursor[_WRITTEN]
    for step in range(size):
        plain[written + step] = data[begin + step]
    cursor[_READ], cursor[_WRITTEN] = begin + size, written + size
