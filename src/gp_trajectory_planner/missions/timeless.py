"""The sky for a mission, which an autopilot flies at its own pace."""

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
) -> tuple[Airspace, list[str]]:
    """Every zone that is active at any time from the departure until an hour after the arrival.

    Also gives a notice for each promise of the request that a mission cannot keep.
    Raises PlannerError if the path is safe only on its timetable.
    """
    notices = []
    if request.traffic:
        notices.append(
            "a mission has no timetable, so it does NOT keep its separation from the traffic"
        )
    if any(request.start_velocity):
        notices.append(
            "a mission begins at rest, so it leaves NO room to brake from the start velocity"
        )
    if request.departure is None or not any(zone.hours for zone in airspace.zones):
        return airspace, notices
    departure, span = parse_moment(request.departure), duration + STAY
    zones = [
        zone
        for zone in airspace.zones
        if not zone.hours or windows_of(zone.hours, departure, span, settings.time_margin)
    ]
    meanwhile = Airspace(zones, terrain=airspace.terrain, fence=airspace.fence)
    for breach in check_path(meanwhile, path, settings):
        if breach.zone:
            raise PlannerError(
                Status.NO_VALID_PATH,
                f"a mission has no timetable, and without one the path {breach.reason}; "
                "plan without --departure to go round it",
            )
    if unused := len(airspace.zones) - len(zones):
        notices.append(
            f"the mission leaves out {unused} of the zones by their hours: fly it within "
            f"{span / 60:.0f} minutes from {departure.isoformat()}"
        )
    return meanwhile, notices
