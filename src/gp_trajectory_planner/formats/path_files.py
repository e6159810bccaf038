"""A path as CSV, WKT or GeoJSON, and its trajectory and the search's log as CSV.

Numbers keep every digit, so a file holds the very path that was checked.
"""

import json
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields

from ..arrays import TRAJECTORY_COLUMNS, Floats
from ..result import Generation
from .atomic import write_text
from .maps import Frame

File = str | os.PathLike[str]


def write_csv(file: File, path: Floats, frame: Frame) -> None:
    """`path` is in the user's coordinates."""
    _write_table(file, _axes(frame), path.tolist())


def write_trajectory(file: File, rows: Floats, frame: Frame) -> None:
    """The positions in `rows` are in the user's coordinates."""
    _write_table(file, ("t", *_axes(frame), *TRAJECTORY_COLUMNS[4:]), rows.tolist())


def write_log(file: File, log: Sequence[Generation]) -> None:
    """A cost that does not exist yet is an empty cell."""
    _write_table(file, [field.name for field in fields(Generation)], map(astuple, log))


def write_wkt(file: File, path: Floats) -> None:
    points = ", ".join(" ".join(map(repr, point)) for point in line_of(path))
    write_text(file, f"LINESTRING Z ({points})\n")


def write_geojson(file: File, path: Floats, frame: Frame, length: float) -> None:
    """`path` is in WGS84, or in the map's metres if it is tied to no place on Earth."""
    feature = {
        "type": "Feature",
        "properties": {
            "name": "path",
            "length_m": length,
            "horizontal_reference": "WGS84" if frame.georeferenced else "local metres",
            "altitude_reference": altitudes_in_words(frame),
        },
        "geometry": {"type": "LineString", "coordinates": line_of(path)},
    }
    collection = {"type": "FeatureCollection", "features": [feature]}
    write_text(file, json.dumps(collection, allow_nan=False) + "\n")


def altitudes_in_words(frame: Frame) -> str:
    return "above sea level" if frame.altitude_reference == "sea" else "above ground"


def line_of(path: Floats) -> list[list[float]]:
    """A line needs two points, even when the start is the goal."""
    return path.tolist() * (2 if len(path) == 1 else 1)


def _axes(frame: Frame) -> tuple[str, str, str]:
    return ("longitude", "latitude", "altitude") if frame.geographic else ("x", "y", "z")


def _write_table(file: File, header: Sequence[str], rows: Iterable[Sequence[float]]) -> None:
    lines = [",".join(str(cell) if math.isfinite(cell) else "" for cell in row) for row in rows]
    write_text(file, "\n".join([",".join(header), *lines]) + "\n")
