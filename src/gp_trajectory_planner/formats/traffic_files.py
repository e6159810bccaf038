"""Other vehicles' flights, from a table or from a saved result."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import PlannerError, Status
from ..traffic import Traffic
from .maps import LoadedMap
from .maps.heights.lengths import parse_number
from .text import read_text

MAX_BYTES = 256 * 2**20

_COLUMNS = ("vehicle", "t", "x", "y", "z")
_HEADER_LINES = 20  # within which the header stands, below any title


def read_traffic(file: Path, loaded: LoadedMap) -> list[Traffic]:
    """In the planner's metres. A fault raises PlannerError, which names the file."""
    text = read_text(file, max_bytes=MAX_BYTES)
    try:
        return [_local(vehicle, loaded) for vehicle in _table(text)]
    except (ValueError, csv.Error) as error:
        raise PlannerError(Status.INVALID_REQUEST, f"{file}: {error}") from None


def _local(vehicle: Traffic, loaded: LoadedMap) -> Traffic:
    """A flight that lies nowhere near the map would be avoided by every path, and in vain."""
    points = vehicle.positions
    sample = [*points[:: 1 + len(points) // 50], points[-1]]
    if all(doubts := [loaded.doubt_about(point) for point in sample]):
        raise ValueError(f"vehicle {vehicle.name!r} at {tuple(points[0].tolist())} {doubts[0]}")
    return Traffic(vehicle.name, vehicle.times, loaded.frame.to_local(points))


def _table(text: str) -> list[Traffic]:
    flights: dict[str, list[list[float]]] = defaultdict(list)
    for line, (name, *cells) in _rows(text):
        if not name:
            raise ValueError(f"line {line} names no vehicle")
        row = [_number(line, key, cell) for key, cell in zip(_COLUMNS[1:], cells, strict=True)]
        if flights[name] and row[0] < (before := flights[name][-1][0]):
            raise ValueError(
                f"line {line}: vehicle {name!r} has rows out of order: "
                f"t = {row[0]:g} follows t = {before:g}"
            )
        flights[name].append(row)
    tables = {name: np.array(rows) for name, rows in flights.items()}
    return [Traffic(name, rows[:, 0], rows[:, 1:]) for name, rows in tables.items()]


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the five cells of each row below the header."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for header in reader:
            keys = [_key(cell) for cell in header]
            if set(_COLUMNS) <= set(keys) or reader.line_num > _HEADER_LINES:
                break
        else:
            continue
        if set(_COLUMNS) <= set(keys):
            break
    else:
        raise ValueError(
            f"it is neither a saved result nor CSV with the header {','.join(_COLUMNS)}"
        )
    if twice := [key for key in _COLUMNS if keys.count(key) > 1]:
        raise ValueError(f"it has two columns named {twice[0]}")
    places = [keys.index(key) for key in _COLUMNS]
    for row in reader:
        cells = [cell.strip() for cell in row]
        if not any(cells) or [*map(_key, cells)] == keys:
            continue
        # A decimal comma that is not quoted would shift every later cell.
        if len(cells) <= max(places) or any(cells[len(keys) :]):
            raise ValueError(f"line {reader.line_num} has {len(cells)} cells, not {len(keys)}")
        yield reader.line_num, [cells[place] for place in places]


def _key(cell: str) -> str:
    """A column may state the unit that it must have, as in `t (s)`."""
    return re.sub(r"\s*[(\[](s|m)[)\]]$", "", cell.strip("\ufeff# \t\xa0").lower())


def _number(line: int, key: str, cell: str) -> float:
    try:
        return parse_number(cell)
    except ValueError as error:
        hint = "; t is seconds after departure" * (key == "t")
        raise ValueError(f"line {line}: {key} {cell!r:.40} is unclear: {error}{hint}") from None
