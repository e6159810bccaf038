"""`gp-planner plan`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...missions.autopilot import Autopilot
from ...settings import Settings
from ..map_options import MapSource, with_map
from ..output_kinds import ENDINGS, AutopilotFlag, checked_outputs
from ..points import parse_point
from ..setting_options import with_settings

_POINT = "In the map's own coordinates: LON,LAT,ALT if it is in degrees."
_HEADING = "in degrees anticlockwise from east, as a ROS yaw: 90 is north."


def register(app: typer.Typer) -> None:
    app.command("plan")(plan)


@with_settings()
@with_map()
def plan(
    source: MapSource,
    settings: Settings,
    start: Annotated[str, typer.Option(metavar="X,Y,Z", help=_POINT)],
    goal: Annotated[str, typer.Option(metavar="X,Y,Z", help="Like the start.")],
    via: Annotated[
        list[str] | None, typer.Option(metavar="X,Y,Z", help="A point to pass. May be repeated.")
    ] = None,
    start_heading: Annotated[
        float | None, typer.Option(metavar="DEG", help=f"Direction to face at first, {_HEADING}")
    ] = None,
    goal_heading: Annotated[
        float | None,
        typer.Option(
            metavar="DEG", help="Likewise at the goal. With a turn radius, it also flies that way."
        ),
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
    autopilot: AutopilotFlag = Autopilot.PX4,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the answer as one JSON object, on failure too.")
    ] = False,
) -> None:
    """Plan a safe path on a map. Ctrl-C ends the search with the best path so far."""
    outputs = checked_outputs(
        out or (), [*source.files, *source.options.values(), *(traffic or ())]
    )
    vias = [parse_point("--via", point) for point in via or ()]
    ends = parse_point("--start", start), parse_point("--goal", goal)

    from ...formats.saved_result import Run
    from ...formats.traffic_files import read_traffic
    from ...request import Request
    from .. import coordinates
    from ..answer import report
    from ..outputs import Exporter, check_map_suits
    from ..planning import search, warm_up_aloud

    typed = Request(
        *ends,
        via=vias,
        start_heading=coordinates.radians(start_heading),
        goal_heading=coordinates.radians(goal_heading),
        start_velocity=parse_point("--start-velocity", start_velocity),
        departure=departure,
    )
    stops = coordinates.stops_of(typed)

    warm_up_aloud(settings.method)
    began = time.perf_counter()
    loaded = source.load(near=stops, timed=departure is not None)
    map_time = time.perf_counter() - began
    check_map_suits(outputs, loaded)
    request = coordinates.local_request(typed, loaded)
    others = [
        vehicle for file in traffic or () for vehicle in read_traffic(file, loaded, departure)
    ]
    request = replace(request, traffic=others)
    if loaded.frame.geographic:
        settings = coordinates.projection_proof(settings, loaded.airspace, request)
    result, history = search(loaded.airspace, request, settings)
    result = coordinates.in_users_words(result, request, typed)

    run = Run(
        map_files=source.files,
        map_options=source.options,
        stops=stops,
        settings=settings,
        request=request,
        result=result,
    )
    run = coordinates.in_users_coordinates(run, loaded.frame)
    failures = Exporter(run, loaded, history, autopilot).write_all(outputs)
    report(run.answer, failures, as_json=as_json, map_time=map_time)
