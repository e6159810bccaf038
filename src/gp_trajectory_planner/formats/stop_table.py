"""A table of stops in CSV, as a spreadsheet or a GIS saves it."""

import csv
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import MapWarning, PlannerError, Status
from ..request import Stop
from .csv_cells import SUMMARY, Row, find_header, has_decimal_commas, number_in
from .maps.lengths import unit_of
from .pilots_units import Place, heading_of, parse_bearing, parse_degrees
from .text import read_text

_NAMES = {
    "name": "name stopname label title",
    "id": "id stop number no nr",
    "x": "x easting east",
    "y": "y northing north",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
    "z": "z altitude alt",
    "agl": "agl height heightaboveground",
    "amsl": "amsl",
    "hold": "hold wait dwell hover loiter delay holdtime waittime dwelltime hovertime",
    "heading": "heading",
    "bearing": "bearing azimuth compass",
    "yaw": "yaw",
}
_KEYS = {name: key for key, names in _NAMES.items() for name in names.split()}
_SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "min": 60, "minute": 60, "h": 3600}
_DEGREES = {"°": 1, "deg": 1, "degree": 1, "rad": math.degrees(1), "radian": math.degrees(1)}
_UNITS = dict.fromkeys(("longitude", "latitude", "heading", "bearing"), _DEGREES)
_UNITS["hold"] = _SECONDS
_HEIGHTS = ("z", "agl", "amsl")
_DATUMS = {"agl": "agl", "amsl": "amsl", "msl": "amsl", "asl": "amsl"}
_MEASURES = ("x", "y", *_HEIGHTS, *_UNITS)
_BLANK = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "none", "null")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z°'][a-z ]*)")


class _Column(NamedTuple):
    place: int
    key: str  # of _NAMES; empty for one that is not read
    unit: str


def read_stops(file: Path) -> list[tuple[Stop, Place]]:
    """Each stop, with its position as the table gives it and with how that is meant.

    Headings count from true east. A fault raises PlannerError, which names the file and the line.
    """
    if file.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise PlannerError(Status.INVALID_REQUEST, f"{file} is a workbook; save its sheet as CSV")
    text = read_text(file)
    try:
        if not (found := find_header(text, _is_header)):
            raise ValueError(
                "it has no header that names x, y and z, or longitude, latitude and altitude"
            )
        header, lines = found
        columns = _columns(file, header)
        rows = list(_rows(header, lines, columns))
        numeric = (
            cell for _, row in rows for key, cell in row.items() if key not in ("name", "id")
        )
        commas = has_decimal_commas(numeric)
        if not rows:
            raise ValueError("it holds no stops")
        return [_Line(number, row, columns, commas).stop() for number, row in rows]
    except (ValueError, csv.Error) as error:
        raise PlannerError(Status.INVALID_REQUEST, f"{file}: {error}") from None


def _column(place: int, cell: str) -> _Column:
    """A title may end in a unit, and a height's may say AGL or AMSL: `Hold (min)`, `alt_ft_agl`."""
    words = re.findall(r"[^\W_]+|°", cell.lower())
    datum = next((_DATUMS[word] for word in words if word in _DATUMS), "")
    words = [word for word in words if word not in (*_DATUMS, "in")]
    if datum and all(map(unit_of, words)):
        words.insert(0, datum)
    key, unit = _KEYS.get("".join(words), ""), ""
    if not key and len(words) > 1:
        key, unit = _KEYS.get("".join(words[:-1]), ""), words[-1]
        # `stop type` is no name, and `x error` no x; but a unit in brackets is meant as one.
        if _factor(key, unit) is None and not (key in _MEASURES and cell.endswith((")", "]"))):
            key = ""
    return _Column(place, datum if datum and key in _HEIGHTS else key, unit)


def _factor(key: str, unit: str) -> float | None:
    """To metres, seconds or degrees. x and y are in the map's unit, and are never converted."""
    if not unit:
        return 1.0
    if key in _UNITS:
        return _UNITS[key].get(unit) or _UNITS[key].get(unit.removesuffix("s"))
    if key in _HEIGHTS:
        return unit_of(unit)
    return 1.0 if key in ("x", "y") and unit_of(unit) == 1 else None


def _is_header(cells: list[str]) -> bool:
    keys = {_column(0, cell).key for cell in cells}
    return keys >= {"x", "y"} or keys >= {"longitude", "latitude"}


def _columns(file: Path, header: list[str]) -> dict[str, _Column]:
    """The columns that are read. A warning names the others, in case one is a misspelling."""
    columns: dict[str, _Column] = {}
    for column in (_column(place, cell) for place, cell in enumerate(header)):
        if column.key and _factor(column.key, column.unit) is None:
            raise ValueError(f"the unit of its column {header[column.place]!r} cannot be used")
        first = columns.setdefault(column.key, column)
        if first is not column and column.key not in ("", "name", "id"):
            raise ValueError(f"{header[first.place]!r} and {header[column.place]!r} mean the same")
    if "yaw" in columns:
        raise ValueError(
            "its column yaw could count either way; name it heading if it is anticlockwise from "
            "east, or bearing if it is by the compass"
        )
    if len(columns.keys() & set(_HEIGHTS)) != 1:
        raise ValueError("it needs one column of heights: z or altitude, or agl above the ground")
    plane = ("longitude", "latitude") if columns.keys() >= {"x", "y"} else ("x", "y")
    columns = {key: column for key, column in columns.items() if key not in ("", *plane)}
    read = {column.place for column in columns.values()}
    if unread := [repr(cell[:40]) for n, cell in enumerate(header) if cell and n not in read]:
        message = f"{file}: these columns are not read: {', '.join(unread)}"
        warnings.warn(message, MapWarning, stacklevel=3)
    return columns


def _rows(
    header: list[str], lines: Iterator[Row], columns: dict[str, _Column]
) -> Iterator[tuple[int, dict[str, str]]]:
    for number, cells in lines:
        if not any(cells) or [_column(*each) for each in enumerate(cells)] == [
            _column(*each) for each in enumerate(header)
        ]:
            continue
        if SUMMARY.fullmatch(label := next(filter(None, cells))):
            raise ValueError(f"line {number}, {label!r}, is a summary and not a stop; delete it")
        if any(cells[len(header) :]):  # a decimal comma that is not quoted shifts the later cells
            raise ValueError(f"line {number} has {len(cells)} cells, not {len(header)}")
        cells += [""] * len(header)
        yield number, {key: cells[column.place] for key, column in columns.items()}


class _Line(NamedTuple):
    number: int
    cells: dict[str, str]
    columns: dict[str, _Column]
    decimal_commas: bool

    def stop(self) -> tuple[Stop, Place]:
        lonlat, height = "longitude" in self.cells, next(k for k in _HEIGHTS if k in self.cells)
        keys = ("longitude", "latitude") if lonlat else ("x", "y")
        x, y, z = (self._required(key) for key in (*keys, height))
        heading, bearing = self._value("heading"), self._value("bearing")
        if heading is not None and bearing is not None:
            raise ValueError(f"line {self.number} has both a heading and a bearing")
        facing = None if heading is None else math.radians(heading)
        try:
            stop = Stop(
                (x, y, z),
                hold=self._value("hold") or 0.0,
                heading=facing if bearing is None else heading_of(bearing),
                name=self.cells.get("name") or self.cells.get("id", ""),
            )
        except PlannerError as refusal:
            raise ValueError(f"line {self.number}: {refusal}") from None
        above_ground = height == "agl" or self.cells[height].lower().endswith("agl")
        return stop, Place(
            stop.position, lonlat, above_ground, height == "amsl" and not above_ground
        )

    def _required(self, key: str) -> float:
        if (value := self._value(key)) is None:
            raise ValueError(f"line {self.number} has no {key}")
        return value

    def _value(self, key: str) -> float | None:
        cell = self.cells.get(key, "")
        if cell.lower() in _BLANK:
            return None
        try:
            return self._parsed(key, " ".join(cell.lower().split()), self.columns[key].unit)
        except ValueError as error:
            raise ValueError(
                f"line {self.number}: {key} {cell!r:.40} is unclear: {error}"
            ) from None

    def _parsed(self, key: str, text: str, unit: str) -> float:
        if key in ("longitude", "latitude") and _factor(key, unit) == 1:
            degrees, letter = parse_degrees(text)
            if letter not in ("", *("ew" if key == "longitude" else "ns")):
                raise ValueError("longitude and latitude look swapped")
            return degrees
        if key == "bearing" and not any(map(str.isdigit, text)):
            return parse_bearing(text)
        if key == "hold" and (clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text)):
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])
        if key == "hold" and ":" in text:
            raise ValueError("it could be minutes or hours; write seconds, or h:mm:ss")
        text = text.removesuffix("agl").strip() if key in _HEIGHTS else text
        if (own := _WITH_UNIT.fullmatch(text)) and _factor(key, own[2]):
            text, unit = own[1], own[2]
        return number_in(text, self.decimal_commas) * (_factor(key, unit) or 1.0)
