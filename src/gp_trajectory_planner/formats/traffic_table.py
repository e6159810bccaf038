"""Flights in CSV, as a spreadsheet saves them or as we write a trajectory."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import TRAJECTORY_COLUMNS
from ..traffic import Traffic
from .csv_cells import SUMMARY, Row, find_header, has_decimal_commas, number_in
from .maps import Frame

_COLUMNS = ("vehicle", "t", "x", "y", "z")
_DEGREES = {"longitude": "x", "lon": "x", "latitude": "y", "lat": "y"}
_ALIASES = _DEGREES | {"altitude": "z", "alt": "z", "time": "t"}
_FLAGS = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0", ""), False)


def read_table(text: str, name: str, frame: Frame) -> list[Traffic]:
    """In the map's coordinates. `name` is for a trajectory. Raises ValueError or csv.Error."""
    header, below = _header(text)
    rows = list(_rows(header, below, name))
    flights: dict[str, list[list[float]]] = defaultdict(list)
    decimal_commas = has_decimal_commas(cell for _, cells in rows for cell in cells[1:])
    landing = {cells[0] for line, cells in rows if _flag(line, cells[-1])}
    for line, (vehicle, *cells, _) in rows:
        if not vehicle:
            raise ValueError(f"line {line} names no vehicle")
        row = [
            _number(line, key, cell, decimal_commas)
            for key, cell in zip(_COLUMNS[1:], cells, strict=True)
        ]
        if flights[vehicle] and row[0] < (before := flights[vehicle][-1][0]):
            raise ValueError(
                f"line {line}: vehicle {vehicle!r} has rows out of order: "
                f"t = {row[0]:g} follows t = {before:g}"
            )
        flights[vehicle].append(row)
    _check_names(flights)
    tables = {vehicle: np.array(rows) for vehicle, rows in flights.items()}
    if not frame.geographic and _DEGREES.keys() & header:
        if not frame.georeferenced:
            raise ValueError("it is in degrees and the map in local metres; give --origin")
        for table in tables.values():
            table[:, 1:] = frame.from_local(frame.from_lonlat(table[:, 1:]))
    return [
        Traffic(vehicle, table[:, 0], table[:, 1:], lands=vehicle in landing)
        for vehicle, table in tables.items()
    ]


def _check_names(names: Iterable[str]) -> None:
    """One vehicle under two spellings would lose the stretch of its flight between them."""
    known: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"^\W+|\W+$|\s", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := known.setdefault(plain, name)) != name:
            raise ValueError(
                f"{other!r} and {name!r} may be one vehicle; spell them alike or apart"
            )


def _header(text: str) -> tuple[list[str], Iterator[Row]]:
    """The columns' names, and the lines below them."""

    def is_header(cells: list[str]) -> bool:
        keys = {_ALIASES.get(key, key) for key in map(_key, cells)}
        return keys >= set(_COLUMNS) or keys - {""} == set(TRAJECTORY_COLUMNS)

    if found := find_header(text, is_header):
        return [*map(_key, found[0])], found[1]
    raise ValueError(f"it is neither a saved result nor CSV with the header {','.join(_COLUMNS)}")


def _rows(header: list[str], lines: Iterable[Row], name: str) -> Iterator[Row]:
    """The five cells of each line that has any, and that of `lands`, which may be absent."""
    keys = [_ALIASES.get(key, key) for key in header]
    if twice := [key for key in (*_COLUMNS, "lands") if keys.count(key) > 1]:
        raise ValueError(f"it has two columns for {twice[0]}")
    places = [keys.index(key) for key in _COLUMNS if key in keys]
    lone = [] if "vehicle" in keys else [name]
    for line, cells in lines:
        if not any(cells) or (_key(cells[0]) == header[0] and [*map(_key, cells)] == header):
            continue
        if SUMMARY.fullmatch(label := next(filter(None, cells))):
            raise ValueError(f"line {line}, {label!r}, is a summary and not a flight; delete it")
        # A decimal comma that is not quoted would shift every later cell.
        if len(cells) <= max(places) or any(cells[len(keys) :]):
            raise ValueError(f"line {line} has {len(cells)} cells, not {len(keys)}")
        lands = dict(zip(keys, cells, strict=False)).get("lands", "")
        yield line, [*lone, *(cells[place] for place in places), lands]


def _flag(line: int, cell: str) -> bool:
    if cell.lower() not in _FLAGS:
        raise ValueError(f"line {line}: lands is {cell!r:.40}, not true or false")
    return _FLAGS[cell.lower()]


def _key(cell: str) -> str:
    """A column may state the unit that it must have, as in `t (s)` or `z_m`."""
    return re.sub(r"(\s*[(\[][sm][)\]]|_[sm])$", "", cell.strip("\ufeff# \t\xa0").lower())


def _number(line: int, key: str, cell: str, decimal_commas: bool) -> float:
    try:
        return number_in(cell, decimal_commas)
    except ValueError as error:
        hint = "; t is seconds after departure" * (key == "t")
        raise ValueError(f"line {line}: {key} {cell!r:.40} is unclear: {error}{hint}") from None
