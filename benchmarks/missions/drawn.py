"""Missions drawn blind to the town's buildings, and saved as both ground stations do."""

import json
import math

import numpy as np

from .judge import JUMP, LAND, RETURN, SPEED, TAKEOFF, WAYPOINT, gaps, to_degrees

_AREA = ((-750, -300), (150, 400))  # south-west and north-east, in the town's metres
_TRIGGER, _PHOTO = 206, 2000


def open_ground(rng, near=None, reach=200.0, room=6.0):
    """A place on the ground with that much room all the way up."""
    while True:
        x, y = rng.uniform(*_AREA) if near is None else near + rng.uniform(-reach, reach, 2)
        if gaps([(x, y, z) for z in range(0, 80, 2)]).min() > room:
            return np.array([x, y])


def _place(command, xy, altitude, hold=0.0):
    latitude, longitude = to_degrees(*xy)
    return {
        "command": command,
        "frame": 3,
        "params": [hold, 0, 0, None, latitude, longitude, altitude],
    }


def _do(command, *params):
    return {"command": command, "frame": 2, "params": [*params, *[0] * (7 - len(params))]}


def _transects(lanes, altitude, kind):
    """Back and forth along the lanes, with the camera on within each."""
    items = []
    for n, lane in enumerate(lanes):
        first, *rest = lane[:: -1 if n % 2 else 1]
        items += [_place(WAYPOINT, first, altitude), _do(_TRIGGER, 10, 0, 1)]
        items += [*(_place(WAYPOINT, xy, altitude) for xy in rest), _do(_TRIGGER, 0, 0, 1)]
    return {"complexItemType": kind, "version": 5, "TransectStyleComplexItem": {"Items": items}}


def survey(rng, centre, altitude, size=(160.0, 5)):
    angle, length = rng.uniform(0, math.pi), rng.uniform(size[0] / 2, size[0])
    along = np.array([math.cos(angle), math.sin(angle)])
    across, count = rng.uniform(12, 25) * along[::-1] * (-1, 1), rng.integers(3, size[1] + 1)
    lanes = [
        [centre + (n - count / 2) * across + side * length / 2 * along for side in (-1, 1)]
        for n in range(count)
    ]
    return _transects(lanes, altitude, "survey")


def _corridor(rng, centre, altitude):
    line = centre + np.cumsum(rng.uniform((20, -50), (80, 50), (3, 2)), axis=0)
    return _transects([[*np.add(line, (0, side))] for side in (-8, 8)], altitude, "CorridorScan")


def random_mission(rng, kind):
    """Home in the town's metres, and the items. `kind` is "survey", "corridor" or "round"."""
    home, altitude = open_ground(rng), float(rng.integers(8, 28))
    items = [_place(TAKEOFF, home, altitude), _do(SPEED, 1, float(rng.integers(3, 9)), -1)]
    centre = home + rng.uniform(-120, 120, 2)
    if kind != "round":
        items.append((survey if kind == "survey" else _corridor)(rng, centre, altitude))
    else:
        for _ in range(rng.integers(3, 7)):
            hold = float(rng.choice([0, 0, 3]))
            xy = centre + rng.uniform(-130, 130, 2)
            items.append(_place(WAYPOINT, xy, float(rng.integers(8, 28)), hold))
            items += [_do(_PHOTO, 0, 0, 1)] * bool(hold)
        items += [_do(JUMP, 3, 1)] * (rng.random() < 0.3)
    lands = rng.random() < 0.4
    items.append(_place(LAND, open_ground(rng, centre), 0) if lands else _do(RETURN))
    return home, items


def save_plan(file, home, items, autopilot, rally=()):
    """With a geofence round the town."""
    flat = [one for item in items for one in _flattened(item)]
    for number, item in enumerate(flat, 1):
        item |= {"type": "SimpleItem", "doJumpId": number, "autoContinue": True}
    fence = [to_degrees(x, y) for x, y in ((-1200, -800), (700, -800), (700, 900), (-1200, 900))]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "mission": {
            "version": 2,
            "firmwareType": {"px4": 12, "ardupilot": 3}[autopilot],
            "vehicleType": 2,
            "plannedHomePosition": [*to_degrees(*home), 20],
            "items": [{"type": "ComplexItem"} | item for item in items],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [{"inclusion": True, "polygon": fence}],
        },
        "rallyPoints": {"version": 2, "points": [[*to_degrees(*xy), 15] for xy in rally]},
    }
    file.write_text(json.dumps(plan))


def save_waypoints(file, home, items):
    rows = [_place(WAYPOINT, home, 20) | {"frame": 0}]
    rows += [one for item in items for one in _flattened(item)]
    lines = ["QGC WPL 110"]
    for number, row in enumerate(rows):
        params = [f"{value or 0:.8f}" for value in row["params"]]
        lines.append("\t".join(map(str, [number, 0, row["frame"], row["command"], *params, 1])))
    file.write_text("\n".join(lines) + "\n")


def _flattened(item):
    return item.get("TransectStyleComplexItem", {"Items": [item]})["Items"]
