"""`gp-planner export`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import PlannerError, Status
from ...missions.autopilot import Autopilot
from ..output_kinds import AutopilotFlag, Kind, checked_outputs

if TYPE_CHECKING:
    from ...formats.maps import LoadedMap
    from ...formats.saved_result import Run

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
    autopilot: AutopilotFlag = Autopilot.PX4,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as plan does.")] = False,
) -> None:
    """Check a saved result against its map again, and write it in other forms."""
    from ...formats.saved_result import load_run
    from ..answer import report
    from ..map_options import MapSource
    from ..outputs import Exporter, check_map_suits

    run = load_run(saved)
    run = replace(run, map_files=maps or run.map_files)
    outputs = checked_outputs(out or (), [saved, *run.map_files, *run.map_options.values()])
    if Kind.ANIMATION in outputs.values():
        raise PlannerError(
            Status.INVALID_REQUEST, "only `plan` can write an animation: it needs the search itself"
        )
    for file in run.map_files:
        if not file.exists():
            raise PlannerError(
                Status.INVALID_MAP, f"there is no map at {file}; say where it is with --map"
            )
    loaded = MapSource(tuple(run.map_files), dict(run.map_options)).load(near=run.stops)
    check_map_suits(outputs, loaded)
    run = _checked_again(run, loaded)
    failures = Exporter(run, loaded, autopilot=autopilot).write_all(outputs)
    report(replace(run.result, path=run.path), failures, as_json=as_json)


def _checked_again(run: "Run", loaded: "LoadedMap") -> "Run":
    """The run, if its path is still safe on the map as it is now."""
    from ...airspace.check import check_path
    from ..coordinates import stops_of, users_path

    now, then = loaded.frame.to_local(run.stops), stops_of(run.request)
    if len(now) != len(then) or abs(now - then).max() > _SAME_PLACE:
        raise PlannerError(
            Status.INVALID_MAP, "the map's frame has changed since the result was saved; plan again"
        )
    if breaches := check_path(loaded.airspace, run.result.path, run.settings):
        raise PlannerError(
            Status.NO_VALID_PATH,
            f"the saved path is not safe on this map: segment {breaches[0].segment} "
            f"{breaches[0].reason}; plan again",
        )
    # What is written must come from the path that was just checked.
    path = users_path(run.result.path, loaded.frame, run.request, run.stops, run.settings)
    return replace(run, path=path)
