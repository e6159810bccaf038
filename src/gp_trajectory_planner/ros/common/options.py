"""The planner node's parameters, as one frozen value."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import PlannerError, Status
from ...settings import SPECS, Settings
from .parameter_table import PLANNER_PARAMETERS


@dataclass(frozen=True, kw_only=True)
class Options:
    """The planner's settings, and one field for each of PLANNER_PARAMETERS."""

    settings: Settings
    terrain: str | None
    auto_replan: bool
    arrival_radius: float
    blocked_timeout: float
    waiting_timeout: float
    incident_folder: str | None
    incident_space: float
    via_radius: float
    odom_timeout: float
    goal_altitude: float
    feedback_rate: float
    diagnostics_rate: float
    tracking_limit: float
    use_hours: bool
    vehicle_name: str | None
    notice: float
    clearance_margin: float
    vehicle_radius: float
    blind_speed: float
    scan_timeout: float

    @property
    def keeps_time(self) -> bool:
        """Whether a path is safe only on its timetable."""
        return self.use_hours or bool(self.vehicle_name)

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> "Options":
        terrain = values["terrain"]
        if terrain and not Path(terrain).expanduser().is_file():
            raise PlannerError(Status.INVALID_REQUEST, f"terrain: there is no file {terrain!r}")
        return cls(
            settings=Settings(**{spec.name: values[spec.name] for spec in SPECS}),
            **{spec.name: values[spec.name] for spec in PLANNER_PARAMETERS},
        )
