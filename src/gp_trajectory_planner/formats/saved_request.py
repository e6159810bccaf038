"""A request as the JSON fields that a saved result and an incident hold."""

from typing import Any

from ..airspace.hours import iso
from ..request import Request, Stop
from ..traffic import Traffic


def request_fields(request: Request) -> dict[str, Any]:
    traffic = [
        {"name": one.name, "times": one.times.tolist(), "positions": one.positions.tolist()}
        | ({"lands": True} if one.lands else {})
        for one in request.traffic
    ]
    fields = {name: value for name, value in vars(request).items() if not name.startswith("_")}
    stops, departure = [*map(vars, request.stops)], iso(request.departure) or None
    return fields | {"departure": departure, "traffic": traffic, "stops": stops}


def request_from(fields: dict[str, Any]) -> Request:
    traffic = [Traffic(**one) for one in fields.pop("traffic", ())]
    stops = [Stop(**one) for one in fields.pop("stops", ())]
    return Request(**fields, traffic=traffic, stops=stops)
