"""MAVLink's plain-text mission format, which Mission Planner and MAVProxy save.

After the header, each line has: number, current, frame, command, parameters 1 to 4, latitude,
longitude, altitude and autocontinue. Line 0 is home.
"""

import math
import re

import numpy as np

from ..missions.autopilot import Autopilot
from ..missions.mission import ABOVE_SEA, Command, Item, Mission, check_place, renumbered

_HEADER = re.compile(r"QGC\s+WPL\s+(\d+)", re.IGNORECASE)
_WITH_HOME, _WITHOUT_HOME = "110", "120"  # the format's versions
_FIELDS = 12


def parse_waypoints(text: str) -> Mission:
    """Raises ValueError with the number of the line at fault."""
    lines = [(n, line.strip(' \t,;"')) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("#")]
    header = _HEADER.fullmatch(lines[0][1]) if lines else None
    if not header:
        raise ValueError("it is neither a .plan nor a list that begins with QGC WPL 110")
    if header[1] not in (_WITH_HOME, _WITHOUT_HOME):
        raise ValueError(f"its version is {header[1]}, not 110 or 120")
    rows: list[list[float]] = []
    for number, line in lines[1:]:
        try:
            rows.append(_row(line))
        except ValueError as error:
            raise ValueError(f"line {number} {error}") from None
    first = rows[0][0] if rows else 0
    if any(row[3] == Command.JUMP for row in rows):
        for n, row in enumerate(rows):
            if row[0] != first + n:
                raise ValueError(
                    f"line {lines[n + 1][0]} is numbered {row[0]:g}, not {first + n:g}, "
                    "so it is unclear where its jumps lead"
                )
    home = (0.0, 0.0, 0.0)
    if header[1] == _WITH_HOME and rows and first == 0 and rows[0][3] in (0, Command.WAYPOINT):
        (*_, latitude, longitude, altitude, _), *rows = rows
        home = check_place("its home", (longitude, latitude, altitude))
    items = renumbered(map(_item, rows))
    return Mission(home=home, items=items, autopilot=Autopilot.ARDUPILOT)


def _row(line: str) -> list[float]:
    """Fields are parted by tabs, spaces, semicolons or commas. A comma may be a decimal one."""
    line = line.partition("#")[0].replace('"', "").replace("\N{MINUS SIGN}", "-")
    fields = line.replace(";", " ").split()
    if len(fields) != _FIELDS and line.count(",") == _FIELDS - 1:
        fields = line.split(",")
    if len(fields) != _FIELDS:
        raise ValueError(f"has {len(fields)} fields, not {_FIELDS}")
    row = []
    for column, field in enumerate(fields, 1):
        try:
            row.append(float(field.strip().rstrip(",").replace(",", ".")))
        except ValueError:
            raise ValueError(f"has {field!r:.20} in field {column}, which is no number") from None
        whole = column <= 4 or column == _FIELDS
        if math.isinf(row[-1]) or (whole and not (row[-1].is_integer() and row[-1] >= 0)):
            kind = "a whole number" if whole else "finite"
            raise ValueError(f"has {field!r:.20} in field {column}, which must be {kind}")
    return row


def _item(row: list[float]) -> Item:
    """Its number, and a jump's aim, are one more than in the file: there 0 may be an item too."""
    number, _, frame, command, *params, latitude, longitude, altitude, autocontinue = row
    params[0] += command == Command.JUMP
    place = (longitude, latitude, altitude)
    return Item(int(command), place, tuple(params), int(frame), bool(autocontinue), int(number) + 1)


def waypoints_text(mission: Mission) -> str:
    """The autopilot replaces line 0, its home, with where it is armed."""
    home = Item(Command.WAYPOINT, mission.home, frame=ABOVE_SEA)
    lines = [f"QGC WPL {_WITH_HOME}"]
    for item in (home, *renumbered(mission.items)):
        longitude, latitude, altitude = item.place
        values = (*item.params, latitude, longitude, altitude)
        fields = [item.number, int(item is home), item.frame, int(item.command)]
        written = [_written(item, column, value) for column, value in enumerate(values, 1)]
        lines.append("\t".join(map(str, [*fields, *written, int(item.autocontinue)])))
    return "\n".join(lines) + "\n"


def _written(item: Item, parameter: int, value: float) -> str:
    """NaN stays only as a yaw, which it leaves free: ArduPilot refuses it in most other places."""
    if math.isnan(value):
        has_yaw = (Command.WAYPOINT, Command.LOITER_UNLIMITED, Command.LAND, Command.TAKEOFF)
        return "NaN" if parameter == 4 and item.command in has_yaw else "0"
    return np.format_float_positional(value + 0.0, trim="-")
