"""What is left of the flight in force, checked again, and a stop for the vehicle that flies it."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from std_msgs.msg import Header

from ...flight.braking import stop_short
from ...flight.splicing import delayed
from ...flight.trajectory import Trajectory
from ...settings import Settings
from ..workers import flight_tasks
from ..workers.flight_tasks import Braking, Finding
from ..workers.worker import Call
from .checker import Checker, Verdict

_STOP_READY = 0.04  # seconds within which a check and its stop are usually done
_RECENT = 10.0  # seconds before a flight, from which on a fix says whether it is followed


@dataclass(frozen=True, eq=False)
class FlightInForce:
    flight: Trajectory  # on its timetable
    delay: float  # seconds by which the follower is behind that
    frame: str
    settings: Settings


async def recheck(
    checker: Checker, in_force: FlightInForce, ignored: Collection[str] = (), *, stop: bool = False
) -> Verdict:
    """The verdict has a stop if the flight is cut, and with `stop` in any case.

    The stop keeps to the flight until it can have been published, or there would be a jump.
    `ignored` names vehicles that are left out of the check.
    """
    latency = _STOP_READY

    async def call(map_frame: str) -> Call:
        reached, course = await _vehicle_on(checker, in_force)
        header = Header(frame_id=in_force.frame)
        rules = await checker.rules(map_frame, header, in_force.settings, ignored)
        braking = course and Braking(course, rules.now + latency, stop)
        return flight_tasks.check_flight, in_force.flight, reached, rules, braking

    for _ in range(3):
        verdict = await checker.ask(call)
        late = checker.clock.now() - verdict.finding.brakes_at
        if late <= 0 or not verdict.finding.stop_is_clear:
            break
        latency = 2 * (latency + late)
    return verdict


async def unchecked_stop(checker: Checker, in_force: FlightInForce) -> Finding:
    """For when no check can be had: along the flight if the vehicle is on it, or else straight."""
    _, course = await _vehicle_on(checker, in_force)
    now, settings = checker.clock.now(), in_force.settings
    return Finding([], course and stop_short(course, now, 0, settings, lambda _: set())[0])


async def _vehicle_on(checker: Checker, in_force: FlightInForce) -> tuple[float, Trajectory | None]:
    """The timetable's time up to which the flight is flown, and what the vehicle flies now.

    The second is None for a vehicle at rest. Stale odometry does not mean that: a vehicle that
    was last seen to follow the flight is taken to do so still.
    """
    flown, limit = delayed(in_force.flight, in_force.delay), checker.options.current.tracking_limit
    if (fix := await checker.odometer.fix(in_force.frame)) is None:
        fix = await checker.odometer.last_fix(in_force.frame)
        if fix is None or fix.time < flown.times[0] - _RECENT or not fix.follows(flown, limit):
            return -math.inf, None
    course = fix.course(flown, limit, checker.clock.now(), in_force.settings.max_acceleration)
    return fix.reached(flown, limit) - in_force.delay, course
