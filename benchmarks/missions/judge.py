"""A judge of mission files in the demo town. It shares no code with the planner.

It reads the files itself, and measures with Shapely in the town's own projection.
"""

import json
import math
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

TOWN = Path(__file__).parents[2] / "src/gp_trajectory_planner/data/helsinki.geojson"
WAYPOINT, LOITER, RETURN, LAND, TAKEOFF, JUMP, SPEED = 16, 19, 20, 21, 22, 177, 178
RETURN_ALTITUDES = {"px4": 30.0, "ardupilot": 15.0}

_STEP = 0.1  # metres between the points of a leg that are measured


class Row(NamedTuple):
    """An item, as a ground station uploads it."""

    frame: int
    command: int
    params: tuple  # all seven, with None for NaN


class File(NamedTuple):
    home: tuple  # latitude, longitude, altitude
    rows: list
    extras: dict  # the geofence and the rally points


def read(file):
    text = Path(file).read_text()
    if text.startswith("QGC"):
        table = [[*map(float, line.split())] for line in text.splitlines()[1:]]
        rows = [
            Row(int(row[2]), int(row[3]), tuple(None if math.isnan(v) else v for v in row[4:11]))
            for row in table
        ]
        return File(rows[0].params[4:], rows[1:], {})
    plan = json.loads(text)
    items = [
        one
        for item in plan["mission"]["items"]
        for one in item.get("TransectStyleComplexItem", {"Items": [item]})["Items"]
    ]
    numbers = {item["doJumpId"]: number for number, item in enumerate(items, 1)}
    rows = []
    for item in items:
        first, *rest = item["params"]
        first = numbers[first] if item["command"] == JUMP else first
        rows.append(Row(item["frame"], item["command"], (first, *rest)))
    extras = {key: plan[key] for key in ("geoFence", "rallyPoints")}
    return File(tuple(plan["mission"]["plannedHomePosition"]), rows, extras)


@cache
def _town():
    town = json.loads(TOWN.read_text())
    footprints = np.array([shapely.geometry.shape(one["geometry"]) for one in town["features"]])
    heights = [[one["properties"][key] for key in ("floor", "ceiling")] for one in town["features"]]
    return pyproj.Proj(town["crs"]["properties"]["name"]), footprints, np.array(heights)


def to_metres(latitude, longitude):
    return _town()[0](longitude, latitude)


def to_degrees(x, y):
    """Latitude and longitude."""
    return _town()[0](x, y, inverse=True)[::-1]


def gaps(points, reach=10.0):
    """For each point, the clearance at which a building would just reach it, up to `reach`."""
    _, footprints, heights = _town()
    points = np.asarray(points, float)
    spots = shapely.points(points[:, :2])
    spot, building = shapely.STRtree(footprints).query(spots, "dwithin", reach)
    floors, ceilings = heights[building].T
    upright = np.maximum(floors - points[spot, 2], points[spot, 2] - ceilings)
    least = np.full(len(points), reach)
    np.minimum.at(
        least, spot, np.maximum(shapely.distance(spots[spot], footprints[building]), upright)
    )
    return least


def leg_gap(a, b, reach=10.0):
    return gaps(np.linspace(a, b, int(math.dist(a, b) / _STEP) + 2), reach).min()


def point_of(row):
    return (*to_metres(*row.params[4:6]), row.params[6])


def corners(file, autopilot):
    """The corners of the straight legs from home on, with the jumps followed."""
    havens = [file.home, *file.extras.get("rallyPoints", {}).get("points", [])]
    havens = [to_metres(*place[:2]) for place in havens]
    points, jumps, index = [(*havens[0], 0.0)], {}, 0
    while index < len(file.rows):
        row, (x, y, z), index = file.rows[index], points[-1], index + 1
        if row.command == JUMP and jumps.setdefault(index, 0) < row.params[1]:
            jumps[index] += 1
            index = int(row.params[0]) - 1
        elif row.command == TAKEOFF:
            points.append((x, y, row.params[6]))
        elif row.command in (WAYPOINT, LOITER):
            points.append(point_of(row))
        elif row.command == LAND:
            points += [(*point_of(row)[:2], height) for height in (z, 0.0)]
        elif row.command == RETURN:
            reach = math.inf if autopilot == "px4" else 300.0
            near = [one for one in havens[1:] if math.dist(one, (x, y)) <= reach]
            haven = min([havens[0], *near], key=lambda one: math.dist(one, (x, y)))
            away = math.dist(haven, (x, y))
            cone = 3 * away if autopilot == "ardupilot" else away if away <= 10 else math.inf
            top = max(z, min(RETURN_ALTITUDES[autopilot], cone))
            return [*points, (x, y, top), (*haven, top), (*haven, 0.0)]
    return points


def repair_faults(drawn, repaired, autopilot, clearance, band):
    """What is wrong with a repair: a leg that is unsafe, an item lost, or a clear leg changed."""
    faults = []
    points = corners(repaired, autopilot)
    for a, b in pairwise(points):
        if (gap := leg_gap(a, b, clearance + 1)) < clearance - 0.001:
            faults.append(f"the leg from {np.round(a)} to {np.round(b)} is {gap:.2f} m clear")
        upright = math.dist(a[:2], b[:2]) < 0.06
        if max(a[2], b[2]) > band[1] + 0.001 or (min(a[2], b[2]) < band[0] - 0.001 and not upright):
            faults.append(f"the leg from {np.round(a)} to {np.round(b)} leaves the band")
    if (drawn.home, drawn.extras) != (repaired.home, repaired.extras):
        faults.append("home, the geofence or the rally points have changed")

    later = iter(repaired.rows)
    for number, row in enumerate(drawn.rows, 1):
        blocked = row.command in (WAYPOINT, LOITER) and gaps([point_of(row)])[0] < clearance
        kept = slice(1, 7) if row.command == JUMP else slice(4 if blocked else 7)
        wanted = row.command, row.params[kept]
        if not any((new.command, new.params[kept]) == wanted for new in later):
            return [*faults, f"item {number} is lost"]

    # A leg that was clear, between two waypoints, must still be flown as a leg.
    legs = set(pairwise(points))
    waypoints = {point_of(row) for row in drawn.rows if row.command in (WAYPOINT, LOITER)}
    before = corners(drawn, autopilot)
    for a, b in pairwise(before):
        if a != b and {a, b} <= waypoints and leg_gap(a, b) > clearance + 0.01:
            near = (math.dist(a, p) + math.dist(b, q) < 0.05 for p, q in legs)
            if not any(near):
                faults.append(f"the clear leg from {np.round(a)} to {np.round(b)} has changed")
    return faults
