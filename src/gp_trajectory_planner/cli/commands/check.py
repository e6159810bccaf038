"""`gp-planner check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...settings import Settings
from ..map_options import MapSource, with_map
from ..mission_options import AutopilotFlag, GeofenceFlag, MissionOptions, ReturnAltitudeFlag
from ..setting_options import with_settings


def register(app: typer.Typer) -> None:
    app.command("check")(check)


@with_settings()
@with_map()
def check(
    source: MapSource,
    settings: Settings,
    given: dict[str, Any],
    mission: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A .plan of QGroundControl, or a .waypoints file."),
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A .plan or .waypoints repairs the mission; a .png, .svg or .pdf draws it. "
            "May be repeated.",
        ),
    ] = None,
    home: Annotated[
        str | None,
        typer.Option(
            metavar="LON,LAT", help="Where the vehicle is armed, if not at the file's home."
        ),
    ] = None,
    autopilot: AutopilotFlag = None,
    geofence: GeofenceFlag = False,
    return_altitude: ReturnAltitudeFlag = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the answer as one JSON object, on failure too.")
    ] = False,
) -> None:
    """Check a mission that was drawn elsewhere against a map, and with --out repair it."""
    from ..mission_check import MissionCheck

    options = MissionOptions(autopilot, geofence, return_altitude)
    job = MissionCheck(source, settings, given, options)
    job.run(mission, home, out or ())
    if not job.answer(as_json=as_json):
        raise typer.Exit(1)
