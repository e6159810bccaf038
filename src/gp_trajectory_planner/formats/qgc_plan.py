"""QGroundControl's `.plan`: JSON with a mission, a geofence and rally points.

A survey or a corridor scan holds the simple items that it uploads, and is read as those. What a
file has besides is kept, and written back.
"""

import copy
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..missions.autopilot import Autopilot
from ..missions.mission import (
    ABOVE_HOME,
    ABOVE_SEA,
    Command,
    FenceArea,
    Item,
    Mission,
    check_place,
    renumbered,
)
from .maps.robots.geofence import fence_areas

Json = dict[str, Any]

_FIRMWARE_TYPES = {Autopilot.PX4: 12, Autopilot.ARDUPILOT: 3}  # MAV_AUTOPILOT_*
_QUADROTOR = 2
_MULTIROTORS = (0, _QUADROTOR, 3, 4, 13, 14, 15, 29, 35, 43)  # MAV_TYPE_*, with "generic"
_ALTITUDE_MODES = {ABOVE_HOME: 1, ABOVE_SEA: 2}  # QGroundControl's numbers for those frames
_PATTERN = "TransectStyleComplexItem"  # the part that surveys and corridor scans share
_NO_COMMAND = -1


def parse_plan(text: str) -> Mission:
    """Raises ValueError with the cause."""
    try:
        plan = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    try:
        return _mission(plan)
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from None
    except (TypeError, AttributeError, OverflowError, IndexError) as error:
        raise ValueError(f"it is not laid out as a .plan: {error}") from None


def _mission(plan: Json) -> Mission:
    mission = plan["mission"]
    for part, name, known in ((plan, "its", 1), (mission, "its mission's", 2)):
        if part.get("version", known) != known:
            raise ValueError(f"{name} version is {part['version']!r:.20}, not {known}")
    items: list[Item] = []
    for entry in _listed(mission["items"], "items"):
        try:
            items += _items(entry)
        except (KeyError, ValueError, TypeError, AttributeError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"item {len(items) + 1} is faulty: {cause}") from None
    rally = (plan.get("rallyPoints") or {}).get("points") or []
    ardupilot = _number(mission.get("firmwareType", 0)) == _FIRMWARE_TYPES[Autopilot.ARDUPILOT]
    return Mission(
        home=_place("its home", mission.get("plannedHomePosition") or [0, 0, 0]),
        items=renumbered(items),
        autopilot=Autopilot.ARDUPILOT if ardupilot else Autopilot.PX4,
        geofence=geofence_of(plan),
        rally_points=tuple(_place("a rally point", at) for at in _listed(rally, "rally points")),
        multirotor=_number(mission.get("vehicleType", 0)) in _MULTIROTORS,
        source=plan,
    )


def geofence_of(plan: Json) -> tuple[FenceArea, ...]:
    return tuple(
        FenceArea(tuple(map(tuple, points.tolist())), inclusion, radius)
        for _, points, radius, inclusion in fence_areas(plan.get("geoFence") or {})
    )


def _listed(value: Any, name: str) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"its {name} are not a list")
    return value


def _number(value: Any) -> float:
    number = math.nan if value is None else float(value)
    if math.isinf(number):
        raise ValueError(f"{value!r:.20} is not finite")
    return number


def _whole(entry: Json, key: str) -> int:
    number = _number(entry[key])
    if not (number.is_integer() and number >= 0):
        raise ValueError(f"its {key} is {entry[key]!r:.20}, not a whole number")
    return int(number)


def _place(name: str, values: Any) -> tuple[float, float, float]:
    try:
        latitude, longitude, altitude = map(_number, _listed(values, name))
    except ValueError:
        raise ValueError(f"{name} is not a latitude, a longitude and an altitude") from None
    return check_place(name, (longitude, latitude, 0.0 if math.isnan(altitude) else altitude))


def _items(entry: Json) -> Iterator[Item]:
    if entry["type"] == "SimpleItem":
        yield _simple_item(entry)
    elif inner := (entry.get(_PATTERN) or {}).get("Items"):
        yield from (replace(_simple_item(one), pattern=entry) for one in _listed(inner, "Items"))
    else:
        kind = entry.get("complexItemType", entry["type"])
        cause = f"is a {kind!r:.40}, and the file does not hold its waypoints"
        yield Item(_NO_COMMAND, unreadable=cause, source=entry)


def _simple_item(entry: Json) -> Item:
    # Older files have the place apart from the parameters, and the oldest each parameter too.
    values = entry["params"] if "params" in entry else [entry[f"param{n}"] for n in range(1, 5)]
    values = _listed(values, "params")
    values = values + entry["coordinate"] if len(values) == 4 else values
    if len(values) != 7:
        raise ValueError(f"it has {len(values)} params, not 7")
    *params, latitude, longitude, altitude = map(_number, values)
    return Item(
        _whole(entry, "command"),
        (longitude, latitude, altitude),
        tuple(params),
        _whole(entry, "frame"),
        bool(entry.get("autoContinue", True)),
        _whole(entry, "doJumpId") if "doJumpId" in entry else 0,
        source=entry,
    )


def plan_text(mission: Mission) -> str:
    """A survey whose items have changed is written as simple items.

    QGroundControl would otherwise work out its lanes afresh at the first edit, without the detours.
    """
    plan = copy.deepcopy(dict(mission.source)) if mission.source else _new_plan(mission)
    read = _mission(plan)
    longitude, latitude, elevation = mission.home
    plan["mission"]["plannedHomePosition"] = [latitude, longitude, elevation]
    if mission.autopilot is not read.autopilot:
        plan["mission"]["firmwareType"] = _FIRMWARE_TYPES[mission.autopilot]
    groups = itertools.groupby(renumbered(mission.items), lambda item: id(item.pattern))
    plan["mission"]["items"] = [entry for _, items in groups for entry in _entries([*items])]
    if mission.geofence != read.geofence:
        plan["geoFence"] = {**(plan.get("geoFence") or {}), **_geofence(mission.geofence)}
        plan["geoFence"].pop("polygon", None)  # of version 1
    if mission.rally_points != read.rally_points:
        points = [[lat, lon, altitude] for lon, lat, altitude in mission.rally_points]
        plan["rallyPoints"] = {"version": 2, "points": points}
    return json.dumps(plan, indent=2) + "\n"


def _new_plan(mission: Mission) -> Json:
    """Its speeds only feed QGroundControl's estimate of the flight time."""
    speeds = [item.params[1] for item in mission.items if item.command == Command.CHANGE_SPEED]
    speed = next((one for one in reversed(speeds) if one > 0), mission.autopilot.defaults.speed)
    modes = {_ALTITUDE_MODES.get(item.frame) for item in mission.items if _has_altitude(item)}
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "gp_trajectory_planner",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE_TYPES[mission.autopilot],
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": (modes.pop() or 0) if len(modes) == 1 else 0,  # 0: mixed
            "items": [],
        },
        "geoFence": _geofence(()),
        "rallyPoints": {"version": 2, "points": []},
    }


def _entries(items: Sequence[Item]) -> list[Mapping[str, Any]]:
    """For a run of items that come from one survey, or from none."""
    entries = [*map(_entry, items)]
    pattern = items[0].pattern
    if pattern is None:
        return entries
    drawn = [_entry(_simple_item(one)) for one in pattern[_PATTERN]["Items"]]
    if [one["params"] for one in drawn] != [one["params"] for one in entries]:
        return entries
    return [{**pattern, _PATTERN: {**pattern[_PATTERN], "Items": entries}}]


def _entry(item: Item) -> Mapping[str, Any]:
    source = item.source or {}
    if item.unreadable:
        return source
    longitude, latitude, altitude = item.place
    values = (*item.params, latitude, longitude, altitude)
    old = ("coordinate", "param1", "param2", "param3", "param4")
    entry = {key: value for key, value in source.items() if key not in old} | {
        "type": "SimpleItem",
        "doJumpId": item.number,
        "command": int(item.command),
        "frame": item.frame,
        "params": [None if math.isnan(value) else value for value in values],
        "autoContinue": item.autocontinue,
    }
    unchanged = bool(source) and _simple_item(dict(source)).place[2] == altitude
    if _has_altitude(item) and item.frame in _ALTITUDE_MODES and not unchanged:
        mode = _ALTITUDE_MODES[item.frame]
        entry |= {"Altitude": altitude, "AltitudeMode": mode, "AMSLAltAboveTerrain": None}
    return entry


def _has_altitude(item: Item) -> bool:
    flies = Command.WAYPOINT <= item.command <= Command.LOITER_TO_ALTITUDE
    return flies and item.command != Command.RETURN_TO_LAUNCH and math.isfinite(item.place[2])


def _geofence(areas: Sequence[FenceArea]) -> Json:
    fence: Json = {"version": 2, "circles": [], "polygons": []}
    for area in areas:
        points = [[latitude, longitude] for longitude, latitude in area.points]
        common = {"version": 1, "inclusion": area.inclusion}
        if area.radius:
            fence["circles"].append(
                common | {"circle": {"center": points[0], "radius": area.radius}}
            )
        else:
            fence["polygons"].append(common | {"polygon": points})
    return fence
