"""The check of a search's flight, with its lead-in, on the map that is newest by then."""

import asyncio
import math
import time
from dataclasses import replace

from ...errors import PlannerError
from ..checking.checker import Checker, Verdict
from ..maps.map_store import MapStore
from .plans import Plan, without_path

_CANCEL_CHECK = 0.05  # seconds that a cancelled goal waits for its path to be checked
_CHASE = 0.1  # seconds for which a check is repeated, while newer maps keep coming


async def checked(plan: Plan, checker: Checker, maps: MapStore) -> tuple[Plan, Verdict]:
    """The search has checked its own part, on the map and the traffic that it knew."""
    if plan.checked_on is maps.newest and plan.departure.adds_nothing:
        return plan, Verdict(plan.checked_on)
    give_up = math.inf  # one newer map is always waited for; only a stream is given up on
    while True:
        flight = plan.flight(checker.clock.now())
        verdict = await checker.check_flight(flight, plan.frame, plan.settings)
        if not verdict.safe:
            return plan, verdict
        if verdict.source is maps.newest or time.monotonic() > give_up:
            return replace(plan, checked_on=verdict.source), verdict
        give_up = min(give_up, time.monotonic() + _CHASE)


async def salvaged(plan: Plan, checker: Checker, maps: MapStore) -> Plan:
    """A cancelled search keeps its best path only if that is known, at once, to be safe."""
    if not plan.result.ok:
        return plan
    try:
        plan, verdict = await asyncio.wait_for(checked(plan, checker, maps), _CANCEL_CHECK)
    except (asyncio.TimeoutError, PlannerError):
        return without_path(plan)
    return plan if verdict.safe and verdict.source is maps.newest else without_path(plan)
