"""Holds the flight in force against each new map, the traffic and its own timetable."""

import asyncio
from collections.abc import Callable

from gp_trajectory_planner.msg import PathStatus

from ...errors import Status
from ...flight.braking import stop_short, stopping_time
from ...flight.splicing import between
from ...flight.trajectory import Trajectory
from ...polylines import gaps_to_line
from ..checking.checker import Checker, Verdict
from ..checking.odometry import Fix
from ..maps.map_store import MapStore
from ..workers.flight_tasks import Finding
from .orders import Plan
from .published_path import PublishedPath

_TICK = 0.05  # seconds between looks at the odometry
_RECHECK_EVERY = 60.0  # seconds, for hours that lay beyond the last check's horizon
_GRACE = 1.0  # seconds that a vehicle has to give way to us, besides the notice both ways
_REACTION = 1.0  # seconds kept in hand before a conflict, besides twice the time to stop


class Monitor:
    """`on_no_path` hears of a withdrawal and of each later map, and whether traffic is why."""

    def __init__(
        self,
        maps: MapStore,
        checker: Checker,
        published: PublishedPath,
        on_no_path: Callable[[bool], None],
    ) -> None:
        self._maps, self._checker, self._published = maps, checker, published
        self._clock, self._fleet, self._options = checker.clock, checker.fleet, checker.options
        self._on_no_path = on_no_path
        self._changed = maps.watch()
        self._fleet.on_change(self._changed.set)
        published.on_adoption(self._changed.set)
        self._checked_at = 0.0
        self._waiting_since: dict[tuple[float, str], float] = {}  # by the rank of a flight

    def look_again(self) -> None:
        """For a change of parameters, which can make hours or traffic count differently."""
        self._changed.set()

    async def keep_checking(self) -> None:
        """Under the settings that it was planned with. What cannot be checked is withdrawn."""
        seen = None
        while True:
            await self._changed.wait()
            self._changed.clear()
            published, is_new_map = self._published, seen is not self._maps.newest
            seen, self._checked_at = self._maps.newest, self._clock.now()
            plan, flight = published.plan, published.flight
            if plan and flight and self._needs_check(plan, flight):
                verdict = await self._judge(plan, flight)
                if published.flight is not flight:
                    continue
                if verdict.safe:
                    published.checked_on = verdict.source
                else:
                    await self._withdraw(plan, flight, verdict)
            if is_new_map and plan and not published.is_valid:
                self._on_no_path(False)

    async def keep_time(self) -> None:
        """Among hours or traffic, a path is safe only on its timetable."""
        while True:
            await asyncio.sleep(_TICK)
            plan, flight = self._published.plan, self._published.flight
            if not (plan and flight and self._options.current.keeps_time):
                continue
            if self._waiting_since or abs(self._clock.now() - self._checked_at) > _RECHECK_EVERY:
                self._changed.set()
            fix = await self._checker.odometer.fix(plan.frame)
            if fix and self._published.flight is flight and self._published.is_valid:
                self._hold_to_schedule(plan, flight, fix)

    def _needs_check(self, plan: Plan, flight: Trajectory) -> bool:
        published = self._published
        is_braking = published.status.stop == PathStatus.STOP_CLEAR
        if not (published.is_valid or (is_braking and flight.times[-1] > self._clock.now())):
            self._waiting_since = {}
            return False
        is_timed = plan.departure.keeps_time or self._options.current.keeps_time
        return is_timed or published.checked_on is not self._maps.newest

    async def _judge(self, plan: Plan, flight: Trajectory) -> Verdict:
        """A conflict that is the other's to resolve is let be, while there is time to stop."""
        waiting: dict[tuple[float, str], float] = {}
        is_stop = not self._published.is_valid
        ignored = set(self._fleet.flexible if is_stop else ())
        while True:
            verdict = await self._checker.watch(flight, plan.frame, plan.settings, ignored)
            faults, now = verdict.finding.faults, self._clock.now()
            if len(faults) != 1 or not faults[0].is_traffic:
                break
            if (other := self._fleet.giving_way().get(faults[0].name)) is None:
                break
            waiting[other.rank] = self._waiting_since.get(other.rank, now)
            needed = 2 * stopping_time(flight, now, plan.settings) + _REACTION
            grace = _GRACE + 2 * self._options.current.notice
            if now - waiting[other.rank] > grace or faults[0].time - now < needed:
                break
            ignored.add(faults[0].name)
        self._waiting_since = waiting
        return verdict

    async def _withdraw(self, plan: Plan, flight: Trajectory, verdict: Verdict) -> None:
        if verdict.error:
            fix = await self._checker.odometer.fix(plan.frame)
            if self._published.flight is flight:
                self._give_up(
                    verdict.error.status, verdict.reason, self._any_stop(plan, flight, fix)
                )
            return
        first = verdict.finding.faults[0]
        ahead = max(first.time - self._clock.now(), 0)
        cause = "" if first.is_traffic else "on the new map, "
        message = f"{cause}the flight {first.reason}, {ahead:.1f} s from now"
        self._give_up(Status.NO_VALID_PATH, message, verdict.finding, for_traffic=first.is_traffic)

    def _hold_to_schedule(self, plan: Plan, flight: Trajectory, fix: Fix) -> None:
        margin, limit = plan.settings.time_margin, self._options.current.tracking_limit
        if not flight.times[0] <= fix.time <= flight.times[-1] + margin:
            return
        allowed = between(flight, fix.time - margin, fix.time + margin, exactly=True).positions
        if (gap := gaps_to_line(fix.position, allowed).min()) > limit:
            message = (
                f"the vehicle is {gap:.1f} m off its timetable, with a time_margin of {margin:g} s "
                f"and a tracking_limit of {limit:g} m"
            )
            self._give_up(Status.NO_VALID_PATH, message, self._any_stop(plan, flight, fix))

    def _any_stop(self, plan: Plan, flight: Trajectory, fix: Fix | None) -> Finding:
        """Unchecked, and along the flight if the vehicle is on it."""
        now, limit = self._clock.now(), self._options.current.tracking_limit
        course = fix.course(flight, limit, now, plan.settings.max_acceleration) if fix else None
        return Finding([], course and stop_short(course, now, 0, plan.settings, lambda _: set())[0])

    def _give_up(
        self, code: Status, message: str, finding: Finding, *, for_traffic: bool = False
    ) -> None:
        will_replan = for_traffic or self._options.current.auto_replan
        self._waiting_since = {}
        self._published.withdraw(code, message, finding, gives_way=will_replan)
        self._on_no_path(for_traffic)
