"""Other vehicles' flights, from a table or from a saved result."""

import csv
import io
import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..errors import MapWarning, PlannerError, Status
from ..moments import parse_moment
from ..traffic import Traffic
from .maps import Frame, LoadedMap
from .maps.lengths import parse_number
from .saved_result import MAX_BYTES, Run, load_run
from .text import read_text

_COLUMNS = ("vehicle", "t", "x", "y", "z")
_HEADER_LINES = 20  # within which the header stands, below any title


def read_traffic(file: Path, loaded: LoadedMap, departure: str | None = None) -> list[Traffic]:
    """In the planner's metres. A fault raises PlannerError, which names the file."""
    text = read_text(file, max_bytes=MAX_BYTES)
    run = load_run(file) if text.lstrip().startswith("{") else None
    try:
        if run:
            return [_local(_saved(file, run, loaded.frame, departure), loaded)]
        if not (vehicles := _table(text)):
            warnings.warn(f"{file} holds no flights", MapWarning, stacklevel=2)
        return [_local(vehicle, loaded) for vehicle in vehicles]
    except (ValueError, csv.Error) as error:
        raise PlannerError(Status.INVALID_REQUEST, f"{file}: {error}") from None


def _saved(file: Path, run: Run, frame: Frame, departure: str | None) -> Traffic:
    """On our clock, and in our map's coordinates."""
    if not len(run.trajectory):
        raise ValueError("it has a path but no trajectory; plan it again with this release")
    times, points = run.trajectory[:, 0], run.trajectory[:, 1:4]
    if (theirs := run.request.departure) and departure:
        times = times + (parse_moment(theirs) - parse_moment(departure)).total_seconds()
    elif theirs:
        message = f"{file} was taken to leave when we do, not at {theirs}; --departure settles it"
        warnings.warn(message, MapWarning, stacklevel=1)
    if run.frame and run.frame != frame:
        if run.frame.georeferenced and frame.georeferenced:
            lonlat = run.frame.to_lonlat(run.frame.to_local(points))
            points = frame.from_local(frame.from_lonlat(lonlat))
        elif run.frame.geographic or frame.geographic:
            raise ValueError("one map is in degrees and the other in local metres; give --origin")
        points = points + np.array([0, 0, _lift(run.frame, frame)])
    return Traffic(file.name, times, points)


def _lift(theirs: Frame, ours: Frame) -> float:
    """Metres by which their altitudes are higher in our z."""
    high, low = (
        0.0 if f.altitude_reference == "sea" else f.ground_elevation for f in (theirs, ours)
    )
    if high is not None and low is not None:
        return high - low
    if theirs.altitude_reference != ours.altitude_reference:
        raise ValueError(
            f"its altitudes are from the {theirs.altitude_reference} and ours from the "
            f"{ours.altitude_reference}; plan both with --terrain or --ground-elevation"
        )
    return 0.0


def _local(vehicle: Traffic, loaded: LoadedMap) -> Traffic:
    """A flight that lies nowhere near the map would be avoided by every path, and in vain."""
    points = vehicle.positions
    sample = [*points[:: 1 + len(points) // 50], points[-1]]
    if all(doubts := [loaded.doubt_about(point) for point in sample]):
        raise ValueError(f"vehicle {vehicle.name!r} at {tuple(points[0].tolist())} {doubts[0]}")
    return Traffic(vehicle.name, vehicle.times, loaded.frame.to_local(points))


def _table(text: str) -> list[Traffic]:
    flights: dict[str, list[list[float]]] = defaultdict(list)
    rows = list(_rows(text))
    decimal_commas = any("," in cell for _, cells in rows for cell in cells[1:])
    for line, (name, *cells) in rows:
        if not name:
            raise ValueError(f"line {line} names no vehicle")
        row = [
            _number(line, key, cell, decimal_commas)
            for key, cell in zip(_COLUMNS[1:], cells, strict=True)
        ]
        if flights[name] and row[0] < (before := flights[name][-1][0]):
            raise ValueError(
                f"line {line}: vehicle {name!r} has rows out of order: "
                f"t = {row[0]:g} follows t = {before:g}"
            )
        flights[name].append(row)
    _check_names(flights)
    tables = {name: np.array(rows) for name, rows in flights.items()}
    return [Traffic(name, rows[:, 0], rows[:, 1:]) for name, rows in tables.items()]


def _check_names(names: Iterable[str]) -> None:
    """One vehicle under two spellings would lose the stretch of its flight between them."""
    known: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"^\W+|\W+$", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := known.setdefault(plain, name)) != name:
            raise ValueError(
                f"{other!r} and {name!r} may be one vehicle; spell them alike or apart"
            )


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


def _number(line: int, key: str, cell: str, decimal_commas: bool) -> float:
    try:
        if decimal_commas and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
            raise ValueError("among decimal commas, its point may mark thousands")
        return parse_number(cell)
    except ValueError as error:
        hint = "; t is seconds after departure" * (key == "t")
        raise ValueError(f"line {line}: {key} {cell!r:.40} is unclear: {error}{hint}") from None
