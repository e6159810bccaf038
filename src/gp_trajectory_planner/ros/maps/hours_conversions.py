"""A zone's hours to and from the fields of a Barrier."""

from typing import Any

from gp_trajectory_planner import msg

from ...airspace.hours import DAYS, Period, iso
from ...airspace.zone import Zone
from ...errors import PlannerError

_TIMES = ("active_from", "active_until", "daily_from", "daily_until")


def hours_fields(zone: Zone) -> dict[str, Any]:
    if not zone.hours:
        return {}
    periods = [
        msg.Period(**{key: iso(getattr(period, key)) for key in _TIMES}, days=list(period.days))
        for period in zone.periods
    ]
    ends = {"active_from": iso(zone.active_from), "active_until": iso(zone.active_until)}
    return ends | {"periods": periods}


def periods_of(barrier: msg.Barrier, name: str) -> list[Period]:
    try:
        return [
            Period(**{key: getattr(one, key) or None for key in _TIMES}, days=one.days or DAYS)
            for one in barrier.periods
        ]
    except PlannerError as error:
        raise PlannerError(error.status, f"zone {name!r} has faulty hours: {error}") from None
