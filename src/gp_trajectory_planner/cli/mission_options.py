"""The flags that `plan`, `export` and `check` share for a mission."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated

import typer

from ..errors import PlannerError, Status
from ..missions.autopilot import Autopilot
from .output_kinds import Kind

_PANEL = "Mission"

AutopilotFlag = Annotated[
    Autopilot | None,
    typer.Option(
        case_sensitive=False,
        help="Which autopilot flies the mission. By default that of the file, or for a new "
        ".plan PX4.",
        rich_help_panel=_PANEL,
    ),
]
GeofenceFlag = Annotated[
    bool,
    typer.Option(
        "--geofence",
        help="Write the zones near the mission into the .plan's geofence.",
        rich_help_panel=_PANEL,
    ),
]
ReturnAltitudeFlag = Annotated[
    float | None,
    typer.Option(
        metavar="M",
        help="Height above home of a return to launch. By default 30 on PX4, 15 on ArduPilot.",
        rich_help_panel=_PANEL,
    ),
]


@dataclass(frozen=True)
class MissionOptions:
    autopilot: Autopilot | None = None
    geofence: bool = False
    return_altitude: float | None = None

    def checked(self, outputs: Collection[Kind]) -> "MissionOptions":
        if self.geofence and Kind.PLAN not in outputs:
            raise PlannerError(Status.INVALID_REQUEST, "--geofence needs --out FILE.plan")
        return self
