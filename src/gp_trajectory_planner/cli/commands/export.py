"""`gp-planner export`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import PlannerError, Status
from .. import console
from ..mission_options import AutopilotFlag, GeofenceFlag, MissionOptions, ReturnAltitudeFlag
from ..output_kinds import Kind, checked_outputs

if TYPE_CHECKING:
    from ...airspace.airspace import Airspace
    from ...formats.maps import LoadedMap
    from ...formats.saved_result import Run
    from ...result import Result

_SAME_PLACE = 1e-4  # metres


def register(app: typer.Typer) -> None:
    app.command("export")(export)


def export(
    saved: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result saved by plan --out NAME.json.")
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="As for plan, but for the animation. May be repeated."),
    ] = None,
    maps: Annotated[
        list[Path] | None,
        typer.Option("--map", metavar="FILE", help="The map, if it has moved. May be repeated."),
    ] = None,
    member: Annotated[
        int | None,
        typer.Option(metavar="N", help="Write this flight of the front, from 1, alone."),
    ] = None,
    autopilot: AutopilotFlag = None,
    geofence: GeofenceFlag = False,
    return_altitude: ReturnAltitudeFlag = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as plan does.")] = False,
) -> None:
    """Check a saved result against its map again, and write it in other forms."""
    from ...formats.saved_result import load_run
    from ..answer import report
    from ..map_options import MapSource
    from ..outputs import Exporter, check_map_suits

    run = load_run(saved)
    run = replace(run, map_files=maps or run.map_files, result=_chosen(run.result, member))
    outputs = checked_outputs(out or (), [saved, *run.map_files, *run.map_options.values()])
    options = MissionOptions(autopilot, geofence, return_altitude).checked(outputs.values())
    if Kind.ANIMATION in outputs.values():
        raise PlannerError(
            Status.INVALID_REQUEST, "only `plan` can write an animation: it needs the search itself"
        )
    for file in run.map_files:
        if not file.exists():
            raise PlannerError(
                Status.INVALID_MAP, f"there is no map at {file}; say where it is with --map"
            )
    source = MapSource(tuple(run.map_files), dict(run.map_options))
    loaded = source.load(near=run.stops, timed=run.request.departure is not None)
    check_map_suits(outputs, loaded)
    run = _checked_again(run, loaded)
    exporter = Exporter(run, loaded, options=options)
    failures = exporter.write_all(outputs)
    report(run.answer, failures, as_json=as_json, missions=exporter.written_missions)


def _chosen(result: "Result", member: int | None) -> "Result":
    from ...formats.saved_flights import OF_A_MEMBER

    if member is None:
        return result
    if not 1 <= member <= len(result.front):
        has = f"members 1 to {len(result.front)}" if result.front else "no front; plan with --front"
        raise PlannerError(Status.INVALID_REQUEST, f"--member {member}: the result has {has}")
    names = ("path", "trajectory", *OF_A_MEMBER)
    chosen = {name: getattr(result.front[member - 1], name) for name in names}
    return replace(result, **chosen, front=())


def _checked_again(run: "Run", loaded: "LoadedMap") -> "Run":
    """The run, if its path is still safe on the map as it is now."""
    from ..coordinates import in_users_coordinates, stops_of

    now, then = loaded.frame.to_local(run.stops), stops_of(run.request)
    if len(now) != len(then) or abs(now - then).max() > _SAME_PLACE:
        raise PlannerError(
            Status.INVALID_MAP, "the map's frame has changed since the result was saved; plan again"
        )
    if fault := _fault(run, run.result, loaded.airspace):
        raise PlannerError(Status.NO_VALID_PATH, f"the saved {fault}; plan again")
    for number, member in enumerate(run.result.front, 1):
        if fault := _fault(run, member, loaded.airspace):
            # Leaving out only this one would give the others new numbers.
            console.warn(f"the front is left out, since member {number}'s {fault}")
            run = replace(run, result=replace(run.result, front=()))
            break
    # What is written must come from what was just checked.
    return in_users_coordinates(run, loaded.frame)


def _fault(run: "Run", flight: "Result", airspace: "Airspace") -> str:
    from ...airspace.check import check_path
    from ...airspace.world import World
    from ...polylines import without_repeats

    timetable, rows = World.of(airspace, run.request, run.settings), flight.trajectory
    lines = [(flight.path, run.settings)]
    if len(rows):  # samples along a path's straight stretches would make its turns seem tight
        free = run.settings.updated({"min_turn_radius": 0, "max_climb_angle": 90})
        lines.append((without_repeats(rows[:, 1:4]), free))
    for line, rules in lines:
        for breach in check_path(
            timetable.permanent if len(rows) else airspace, line, rules, rests=flight.rests
        ):
            return f"path is not safe on this map: segment {breach.segment} {breach.reason}"
    if len(rows) and (found := timetable.conflict(rows[:, 0], rows[:, 1:4])):
        return f"flight {found.reason}, {found.time:.1f} s after departure"
    return ""
