"""`gp-planner plan`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ...settings import Settings
from ..map_options import MapSource, with_map
from ..mission_options import AutopilotFlag, GeofenceFlag, MissionOptions, ReturnAltitudeFlag
from ..output_kinds import ENDINGS, checked_outputs
from ..points import parse_heading, parse_place, parse_point
from ..setting_options import with_settings

_SECONDS_PER_STOP = 0.2  # on top of the default time limit
_POINT = "In the map's own coordinates, or as LON,LAT,ALT, or as in 41.14N,8.61W,30agl."
_HEADING = "in degrees anticlockwise from east, as a ROS yaw: 90 is north."


def register(app: typer.Typer) -> None:
    app.command("plan")(plan)


@with_settings()
@with_map()
def plan(
    source: MapSource,
    settings: Settings,
    given: dict[str, Any],
    start: Annotated[str, typer.Option(metavar="X,Y,Z", help=_POINT)],
    goal: Annotated[
        str | None,
        typer.Option(metavar="X,Y,Z", help="Like the start. With --stops, by default the start."),
    ] = None,
    via: Annotated[
        list[str] | None, typer.Option(metavar="X,Y,Z", help="A point to pass. May be repeated.")
    ] = None,
    stops: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="CSV of stops: name, x, y, z or longitude, latitude, altitude; "
            "hold in seconds; heading or bearing.",
        ),
    ] = None,
    any_order: Annotated[
        bool, typer.Option("--any-order", help="Visit the stops in the order that costs least.")
    ] = False,
    lonlat: Annotated[
        bool, typer.Option("--lonlat", help="The points given here are longitude and latitude.")
    ] = False,
    agl: Annotated[
        bool, typer.Option("--agl", help="The points' and the stops' heights are above the ground.")
    ] = False,
    start_heading: Annotated[
        float | None, typer.Option(metavar="DEG", help=f"Direction to face at first, {_HEADING}")
    ] = None,
    goal_heading: Annotated[
        float | None,
        typer.Option(
            metavar="DEG", help="Likewise at the goal. With a turn radius, it also flies that way."
        ),
    ] = None,
    start_bearing: Annotated[
        str | None,
        typer.Option(metavar="DEG", help="The start heading by the compass: 0 is north."),
    ] = None,
    goal_bearing: Annotated[
        str | None, typer.Option(metavar="DEG", help="The goal heading by the compass.")
    ] = None,
    start_velocity: Annotated[
        str, typer.Option(metavar="VX,VY,VZ", help="East, north and up over the ground, in m/s.")
    ] = "0,0,0",
    departure: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="When the flight begins, as in 2027-05-01T12:00:00Z. Zones then keep their hours.",
        ),
    ] = None,
    traffic: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Other flights: a saved result, or CSV of vehicle,t,x,y,z. May be repeated.",
        ),
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help=f"May be repeated. The ending says what: {ENDINGS}."),
    ] = None,
    autopilot: AutopilotFlag = None,
    geofence: GeofenceFlag = False,
    return_altitude: ReturnAltitudeFlag = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the answer as one JSON object, on failure too.")
    ] = False,
) -> None:
    """Plan a safe path on a map. Ctrl-C ends the search with the best path so far."""
    if goal is None and stops is None:
        raise typer.BadParameter("a flight without --stops needs one", param_hint="--goal")
    if any_order and stops is None:
        raise typer.BadParameter("it needs --stops", param_hint="--any-order")
    inputs = [*source.files, *source.options.values(), *(traffic or ()), *filter(None, [stops])]
    outputs = checked_outputs(out or (), inputs)
    options = MissionOptions(autopilot, geofence, return_altitude).checked(outputs.values())
    texts = [
        ("--start", start),
        *(("--via", p) for p in via or ()),
        ("--goal", start if goal is None else goal),
    ]
    places = [parse_place(*text) for text in texts]

    from ...formats.saved_result import Run
    from ...formats.stop_table import read_stops
    from ...formats.traffic_files import read_traffic
    from ...request import Request
    from .. import coordinates
    from ..answer import report
    from ..outputs import Exporter, check_map_suits
    from ..places import band_above_ground, load_for
    from ..planning import search, warm_up_aloud

    table = read_stops(stops) if stops else []
    typed = Request(
        places[0].point,
        places[-1].point,
        via=[place.point for place in places[1:-1]],
        stops=[stop for stop, _ in table],
        any_order=any_order,
        start_heading=parse_heading("start", start_heading, start_bearing),
        goal_heading=parse_heading("goal", goal_heading, goal_bearing),
        start_velocity=parse_point("--start-velocity", start_velocity),
        departure=departure,
    )
    places = [place._replace(lonlat=place.lonlat or lonlat) for place in places]
    places[-1:-1] = [place for _, place in table]
    places = [p._replace(above_ground=True) if agl and not p.above_sea else p for p in places]
    if table and "time_limit" not in given:
        seconds = settings.time_limit + _SECONDS_PER_STOP * len(table)
        settings = settings.updated({"time_limit": seconds})

    warm_up_aloud(settings.method)
    began = time.perf_counter()
    loaded, points = load_for(source, places, coordinates.names_of(typed), timed=bool(departure))
    map_time = time.perf_counter() - began
    check_map_suits(outputs, loaded)
    request = coordinates.local_request(coordinates.moved_to(typed, points), loaded)
    others = [
        vehicle for file in traffic or () for vehicle in read_traffic(file, loaded, departure)
    ]
    request = replace(request, traffic=others)
    if any(place.above_ground for place in places):
        settings = band_above_ground(settings, given, loaded)
    settings = coordinates.local_settings(settings, loaded, request)
    result, history = search(loaded.airspace, request, settings)
    result = coordinates.in_users_words(result, request, typed)

    run = Run(
        map_files=source.files,
        map_options=source.options,
        stops=points,
        settings=settings,
        request=request,
        result=result,
    )
    run = coordinates.in_users_coordinates(run, loaded.frame)
    exporter = Exporter(run, loaded, history, options)
    report(
        run.answer,
        exporter.write_all(outputs),
        as_json=as_json,
        map_time=map_time,
        battery=given.get("battery"),
        missions=exporter.written_missions,
    )
