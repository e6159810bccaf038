"""Holds the flight in force against each new map, the traffic and its own timetable."""

import asyncio
from dataclasses import replace

from gp_trajectory_planner.msg import PathStatus

from ...errors import Status
from ...flight.braking import stopping_time
from ...flight.splicing import between
from ...navigation.events import Cut, Signal, State
from ...navigation.fix import Fix
from ...polylines import gaps_to_line
from ..checking.checker import Checker, Verdict
from ..checking.stops import FlightInForce, recheck, unchecked_stop
from ..maps.map_store import MapStore
from ..planning.published_path import PublishedPath
from .brakes import flight_in_force
from .lookout import Lookout
from .navigator import Navigator

_TICK = 0.05  # seconds between looks at the odometry
_RECHECK_EVERY = 60.0  # seconds, for hours that lay beyond the last check's horizon
_GRACE = 1.0  # seconds that a vehicle has to give way to us, besides the notice both ways
_REACTION = 1.0  # seconds kept in hand before a conflict, besides twice the time to stop


class Monitor:
    """It raises `Cut` for a flight or a stop that is no longer safe, or cannot be checked."""

    def __init__(
        self,
        maps: MapStore,
        checker: Checker,
        published: PublishedPath,
        navigator: Navigator,
        lookout: Lookout,
    ) -> None:
        self._maps, self._checker, self._published = maps, checker, published
        self._clock, self._fleet, self._options = checker.clock, checker.fleet, checker.options
        self._navigator, self._lookout = navigator, lookout
        self._changed = maps.watch()
        self._fleet.on_change(self._changed.set)
        published.on_adoption(self._changed.set)
        published.on_repacing(self._changed.set)
        self._checked_at = 0.0
        # When each conflict was first seen that another vehicle should resolve, by its rank.
        self._conflicts: dict[tuple[float, str], float] = {}

    def look_again(self) -> None:
        """For a change of parameters, which can make hours or traffic count differently."""
        self._changed.set()

    async def keep_checking(self) -> None:
        """Under the settings that the flight was planned with."""
        seen = None
        while True:
            await self._changed.wait()
            self._changed.clear()
            is_new_map, was_valid = seen is not self._maps.newest, self._published.is_valid
            seen, self._checked_at = self._maps.newest, self._clock.now()
            if (in_force := flight_in_force(self._published)) and self._needs_check(in_force):
                await self._check(in_force)
            else:
                self._conflicts = {}
            if is_new_map and not was_valid:
                self._navigator.handle(Signal.WORLD_CHANGED)

    async def keep_time(self) -> None:
        """Among hours or traffic, a path is safe only on its timetable."""
        while True:
            await asyncio.sleep(_TICK)
            in_force, fix = flight_in_force(self._published), self._navigator.tracker.fix
            if not (in_force and self._options.current.keeps_time):
                continue
            if self._conflicts or abs(self._clock.now() - self._checked_at) > _RECHECK_EVERY:
                self._changed.set()
            is_due = (
                not self._navigator.tracker.follower.is_waiting
            )  # it reports a late start itself
            if fix and is_due and self._navigator.machine.state is State.FLYING:
                self._hold_to_schedule(in_force, fix)

    def _needs_check(self, in_force: FlightInForce) -> bool:
        published = self._published
        is_under_way = in_force.flight.times[-1] + in_force.delay > self._clock.now()
        is_braking = published.status.stop == PathStatus.STOP_CLEAR and is_under_way
        is_timed = self._options.current.keeps_time or bool(
            published.plan and published.plan.departure.keeps_time
        )
        is_outdated = is_timed or published.checked_on is not self._maps.newest
        return (published.is_valid or is_braking) and is_outdated

    async def _check(self, in_force: FlightInForce) -> None:
        plan = self._published.plan
        verdict = await self._judge(in_force)
        cut = None if verdict.safe else await self._cut(in_force, verdict)
        if cut and plan is self._published.plan and (late := self._with_late_stop(in_force, cut)):
            self._navigator.handle(late)
        elif self._published.flight is not in_force.flight:
            self._changed.set()
        elif cut:
            self._conflicts = {}
            self._navigator.handle(cut)
        else:
            self._published.checked_on = verdict.source

    def _with_late_stop(self, in_force: FlightInForce, cut: Cut) -> Cut | None:
        """Up to its first fault, a flight that keeps no timetable is clear at any pace."""
        if self._options.current.keeps_time or not cut.finding.faults:
            return None
        stop = self._lookout.late_stop(in_force.flight, cut.finding.faults[0].time)
        if stop is None:
            return None
        return replace(cut, finding=replace(cut.finding, stop=stop, stop_is_clear=True))

    async def _judge(self, in_force: FlightInForce) -> Verdict:
        """A conflict that is the other's to resolve is let be, while there is time to stop."""
        conflicts: dict[tuple[float, str], float] = {}
        ignored = set(() if self._published.is_valid else self._fleet.flexible)
        while True:
            verdict = await recheck(self._checker, in_force, ignored)
            faults, now = verdict.finding.faults, self._clock.now()
            if len(faults) != 1 or not faults[0].is_traffic:
                break
            if (other := self._fleet.giving_way().get(faults[0].name)) is None:
                break
            conflicts[other.rank] = self._conflicts.get(other.rank, now)
            needed = 2 * stopping_time(in_force.flight, now, in_force.settings) + _REACTION
            grace = _GRACE + 2 * self._options.current.notice
            if now - conflicts[other.rank] > grace or faults[0].time - now < needed:
                break
            ignored.add(faults[0].name)
        self._conflicts = conflicts
        return verdict

    async def _cut(self, in_force: FlightInForce, verdict: Verdict) -> Cut:
        await self._navigator.look()  # the goal may have ended since the last look
        if verdict.error:
            finding = await unchecked_stop(self._checker, in_force)
            cut = Cut(verdict.error.status, verdict.reason, finding=finding)
        else:
            first = verdict.finding.faults[0]
            ahead = max(first.time + in_force.delay - self._clock.now(), 0)
            cause = "" if first.is_traffic else "on the new map, "
            cause += f"the flight {first.reason}, {ahead:.1f} s from now"
            cut = Cut(Status.NO_VALID_PATH, cause, first.is_traffic, verdict.finding)
        if self._is_ours_to_stop:
            return cut
        return replace(cut, finding=replace(cut.finding, stop=None))

    @property
    def _is_ours_to_stop(self) -> bool:
        """A vehicle that has left an ended goal's path is under somebody else's control."""
        navigator, progress = self._navigator, self._navigator.tracker.progress
        if navigator.machine.goal or navigator.brakes.is_busy or not self._published.is_valid:
            return True
        return progress is not None and progress.is_on_line and not progress.has_arrived

    def _hold_to_schedule(self, in_force: FlightInForce, fix: Fix) -> None:
        flight, margin = in_force.flight, in_force.settings.time_margin
        if not flight.times[0] <= fix.time <= flight.times[-1] + margin:
            return
        allowed = between(flight, fix.time - margin, fix.time + margin, exactly=True).positions
        limit = self._options.current.tracking_limit
        if (gap := gaps_to_line(fix.position, allowed).min()) > limit:
            cause = (
                f"the vehicle is {gap:.1f} m off its timetable, with a time_margin of {margin:g} s "
                f"and a tracking_limit of {limit:g} m"
            )
            self._navigator.handle(Cut(Status.NO_VALID_PATH, cause))
