"""Points in records of fixed layout, as PCD and PLY files and PointCloud2 messages hold them."""

import io
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np

from ....arrays import Floats
from ..cells.points import BATCH
from ..features import invalid

ZEROED = "as in a file that was not written to its end, so obstacles may be missing"

_MAX_RECORD = 2**16  # bytes
_MAX_HEADER = 2**16


class Field(NamedTuple):
    name: str
    kind: np.dtype
    offset: int  # bytes into a binary record
    column: int = 0  # words into a line of text


def axes(fields: Sequence[Field]) -> list[Field]:
    """The fields x, y and z."""
    found = [[field for field in fields if field.name.lower() == axis] for axis in "xyz"]
    if any(len(some) != 1 for some in found):
        names = ", ".join(field.name for field in fields)
        raise invalid(f"it needs the fields x, y and z, once each, and has: {names:.200}")
    return [field for (field,) in found]


def record_type(fields: Sequence[Field], size: int) -> np.dtype:
    xyz = axes(fields)
    if size > _MAX_RECORD or any(field.offset + field.kind.itemsize > size for field in xyz):
        raise invalid(f"its points have {size:,} bytes each, which is too many, or too few")
    layout = {"formats": [f.kind for f in xyz], "offsets": [f.offset for f in xyz]}
    return np.dtype({"names": list("xyz"), "itemsize": size} | layout)  # type: ignore[call-overload]


def points_of(columns: Sequence[np.ndarray]) -> Iterator[Floats]:
    for begin in range(0, len(columns[0]), BATCH):
        with np.errstate(invalid="ignore"):  # a signalling NaN is a blank like any other
            points = np.array([column[begin : begin + BATCH] for column in columns], float)
        yield points.T


def header_lines(stream: BinaryIO, last: str) -> list[list[str]]:
    """The words of each line, up to the one that begins with `last`."""
    lines = []
    while stream.tell() < _MAX_HEADER and (line := stream.readline(_MAX_HEADER)):
        if words := line.decode("utf-8-sig", "replace").split():
            lines.append(words)
            if words[0].lower() == last.lower():
                return lines
    raise invalid(f"its header is cut short or corrupt: it has no {last} line")


def binary_points(stream: BinaryIO, record: np.dtype, count: int) -> Iterator[Floats]:
    here = stream.tell()
    held = (stream.seek(0, io.SEEK_END) - here) // record.itemsize
    check_point_count(count, min(held, count))
    stream.seek(here)
    step = max(BATCH * 16 // record.itemsize, 1)
    for begin in range(0, count, step):
        records = np.frombuffer(stream.read(min(step, count - begin) * record.itemsize), record)
        yield from points_of([records[axis] for axis in "xyz"])


def watched_for_zeros(batches: Iterable[Floats], warn: Callable[[str], None]) -> Iterator[Floats]:
    """The same points, with a warning if the last ones are at 0, 0, 0.

    It is no refusal, since some sensors write that for a ray with no return.
    """
    zeros = 0
    for points in batches:
        if len(points) and points[-1].any():
            zeros = 0
        else:
            real = np.flatnonzero(points.any(axis=1))
            zeros = len(points) - 1 - real[-1] if len(real) else zeros + len(points)
        yield points
    if zeros:
        warn(f"its last {zeros:,} points are zero bytes, {ZEROED}")


def check_nothing_follows(stream: BinaryIO) -> None:
    while rest := stream.read(2**20):
        if rest.strip(b"\0 \t\r\n"):  # PCL pads its files with zeros
            raise invalid("it is corrupt: it holds more data than its header states")


def text_points(
    stream: BinaryIO, fields: Sequence[Field], columns: int, count: int
) -> Iterator[Floats]:
    wanted, found = [field.column for field in axes(fields)], 0
    while lines := list(itertools.islice(stream, min(BATCH, count - found))):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # of blank lines
                rows = np.loadtxt(lines, ndmin=2, encoding="latin-1")
        except ValueError as error:
            cause = str(error).partition(";")[0]
            raise invalid(f"it is cut short or corrupt after point {found:,}: {cause}") from None
        if len(rows):
            if rows.shape[1] != columns:
                raise invalid(f"it has a line of {rows.shape[1]} numbers, where {columns} belong")
            found += len(rows)
            yield rows[:, wanted]
    check_point_count(count, found)


def check_point_count(stated: int, found: int) -> None:
    if found != stated:
        raise invalid(f"it is cut short: it states {stated:,} points, and holds {found:,}")


def whole_number(word: str, name: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise invalid(f"its header has {word!r:.40} for {name}, which is not a whole number")
    return int(word)
