"""Serialised BarrierMaps, put together from pieces that were serialised before.

CDR aligns a double to 8 bytes, counted from the start of the message. So a piece's bytes depend on
its phase: whether it begins on such a boundary, or 4 bytes after one.
"""

import math
import struct
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from gp_trajectory_planner.msg import Barrier, BarrierMap

from ...arrays import Floats

_ENCODING = 4  # bytes that open a message, and do not count for alignment
_FRAMES = ("four", "")  # frames after which the first barrier has phase 0, and phase 1
_OPENINGS = (28, 24)  # bytes before that barrier
_BOX_NUMBERS = [0, 1, 3, 1, 3, 4, 0, 4, 2, 5]  # the outline, floor and ceiling among a box's six
_END = Barrier(id="\x01 the end of a piece \x01")


class Piece(NamedTuple):
    barriers: int
    by_phase: tuple[bytes, bytes]


def barriers_piece(barriers: Sequence[Barrier]) -> Piece:
    def piece(phase: int) -> bytes:
        data = _after_opening(BarrierMap(barriers=[*barriers, _END]), phase)
        return data[: data.rindex(_END.id.encode()) - 4]

    return Piece(len(barriers), (piece(0), piece(1)))


def boxes_piece(name: str, boxes: Floats) -> Piece:
    """As `barriers_piece`, for boxes of shape (n, 2, 3), without making an object of any.

    The bytes of one barrier are repeated, and the numbers written into them. A barrier's length
    puts the next one in phase 1, so only the first of them depends on the piece's phase.
    """
    if not len(boxes):
        return Piece(0, (b"", b""))
    numbers = np.ascontiguousarray(boxes.reshape(-1, 6)[:, _BOX_NUMBERS]).view(np.uint8)

    def written(phase: int, rows: np.ndarray) -> bytes:
        template, columns = _box_template(name, phase)
        records = np.tile(template, (len(rows), 1))
        records[:, columns] = rows
        return records.tobytes()

    rest = written(1, numbers[1:])
    return Piece(len(boxes), (written(0, numbers[:1]) + rest, written(1, numbers[:1]) + rest))


@cache
def _box_template(name: str, phase: int) -> tuple[np.ndarray, list[int]]:
    """A serialised box, and the places of the bytes of its outline, floor and ceiling."""
    marks = [math.pi + number for number in range(len(_BOX_NUMBERS))]
    box = Barrier(id=name, outline=marks[:8], floor=marks[8], ceiling=marks[9])
    data = barriers_piece([box]).by_phase[phase]
    places = [data.rindex(struct.pack("=d", mark)) for mark in marks]
    return np.frombuffer(data, np.uint8), [place + byte for place in places for byte in range(8)]


def closing_piece(message: BarrierMap) -> Piece:
    """The fence and the terrain."""
    closing = BarrierMap(fence=message.fence, terrain=message.terrain)
    return Piece(0, (_after_opening(closing, 0), _after_opening(closing, 1)))


def spliced(header: Header, pieces: Sequence[Piece]) -> bytes:
    """The last of the pieces is a closing one."""
    parts = [_opening(header, sum(piece.barriers for piece in pieces))]
    size = len(parts[0])
    for piece in pieces:
        parts.append(piece.by_phase[phase_at(size)])
        size += len(parts[-1])
    return b"".join(parts)


def framed(data: bytes, place: int, barriers: int) -> bytes:
    """A message round bytes that began at `place` in another: its barriers, or its closing."""
    opening = _opening(Header(frame_id=_FRAMES[phase_at(place)]), barriers)
    return opening + data + bytes(64)  # zeros read as no fence and no terrain


def phase_at(place: int) -> int:
    return (place - _ENCODING) // 4 % 2


def _opening(header: Header, barriers: int) -> bytes:
    size = 16 + len(header.frame_id.encode()) + 1
    return serialize_message(header)[:size] + bytes(-size % 4) + struct.pack("=I", barriers)


def _after_opening(message: BarrierMap, phase: int) -> bytes:
    message.header.frame_id = _FRAMES[phase]
    return serialize_message(message)[_OPENINGS[phase] :]
