"""The sky for a mission, which an autopilot flies at its own pace."""

import warnings

from ..airspace.airspace import Airspace
from ..airspace.check import check_path
from ..airspace.hours import windows_of
from ..airspace.world import STAY
from ..arrays import Floats
from ..errors import PlannerError, Status
from ..moments import parse_moment
from ..request import Request
from ..settings import Settings


def timeless(
    airspace: Airspace, path: Floats, request: Request, settings: Settings, duration: float
) -> Airspace:
    """Every zone that is active at any time from the departure until an hour after the arrival.

    Raises PlannerError if the path is safe only on its timetable.
    """
    if request.traffic:
        warnings.warn(
            "a mission has no timetable, so it does NOT keep its separation from the traffic",
            stacklevel=2,
        )
    if settings.max_energy:
        warnings.warn(
            "a mission is flown at the autopilot's own speeds, so it may need more than max_energy",
            stacklevel=2,
        )
    if any(request.start_velocity):
        warnings.warn(
            "a mission begins at rest, so it leaves NO room to brake from the start velocity",
            stacklevel=2,
        )
    if request.departure is None or not any(zone.hours for zone in airspace.zones):
        return airspace
    departure, span = parse_moment(request.departure), duration + STAY
    zones = [
        zone
        for zone in airspace.zones
        if not zone.hours or windows_of(zone.hours, departure, span, settings.time_margin)
    ]
    meanwhile = Airspace(zones, terrain=airspace.terrain, fence=airspace.fence)
    if breaches := check_path(meanwhile, path, settings):
        raise PlannerError(
            Status.NO_VALID_PATH,
            f"a mission has no timetable, and without one the path {breaches[0].reason}; "
            "plan without --departure to go round it",
        )
    if unused := len(airspace.zones) - len(zones):
        warnings.warn(
            f"the mission leaves out {unused} of the zones by their hours: fly it within "
            f"{span / 60:.0f} minutes from {departure.isoformat()}",
            stacklevel=2,
        )
    return meanwhile
