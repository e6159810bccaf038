"""Paths and trajectories as a saved result holds them. A damaged one raises ValueError.

A front has tens of thousands of rows, so its tables are base64 of little-endian float64, row by
row. That keeps every bit of what was checked, in half the room of digits.
"""

import base64
import math
from typing import Any

import numpy as np

from ..arrays import TRAJECTORY_COLUMNS, Floats
from ..result import Result, Visit, no_trajectory

OF_A_MEMBER = ("length", "duration", "energy", "risk", "cost", "expression")


def member_costs(member: Result) -> dict[str, Any]:
    """`time` repeats the duration, under the name that the setting `front` has for it."""
    return {"time": member.duration, **{name: getattr(member, name) for name in OF_A_MEMBER}}


def visit_fields(visit: Visit) -> dict[str, Any]:
    """As a table of stops has them: the heading is in degrees, and also given as a bearing."""
    if visit.heading is None:
        return vars(visit) | {"bearing": None}
    degrees = round(math.degrees(visit.heading), 9)
    return vars(visit) | {"heading": degrees % 360, "bearing": round(90 - degrees, 9) % 360}


def packed(member: Result) -> dict[str, str]:
    """The path is left out where it is just the trajectory's positions."""
    tables = {"trajectory": member.trajectory}
    if not np.array_equal(member.path, member.trajectory[:, 1:4]):
        tables["path"] = member.path
    return {k: base64.b64encode(v.astype("<f8").tobytes()).decode() for k, v in tables.items()}


def unpacked(tables: dict[str, str]) -> tuple[Floats, Floats]:
    """The path and the trajectory that `packed` was given."""

    def rows(name: str, columns: int) -> Floats:
        if not (content := base64.b64decode(tables[name], validate=True)):
            raise ValueError(f"a flight of the front has no {name}")
        return np.frombuffer(content, "<f8").reshape(-1, columns)

    flight = trajectory_of(rows("trajectory", len(TRAJECTORY_COLUMNS)))
    path = points_of(rows("path", 3) if "path" in tables else flight[:, 1:4])
    return path, flight


def points_of(rows: Any) -> Floats:
    points = np.array(rows, float, order="C")
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise ValueError("a list of points must hold three finite numbers for each")
    return points


def trajectory_of(rows: Any) -> Floats:
    table = np.array(rows, float) if len(rows) else no_trajectory()
    if table.shape[1:] != (len(TRAJECTORY_COLUMNS),) or not np.isfinite(table).all():
        raise ValueError(f"each row of a trajectory must hold {', '.join(TRAJECTORY_COLUMNS)}")
    if len(table) == 1 or (np.diff(table[:, 0]) <= 0).any():
        raise ValueError("the times of a trajectory must rise")
    return table
