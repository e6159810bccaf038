"""Follows the vehicle along its plan, and turns what it does into the state machine's events."""

import time
from dataclasses import replace

import numpy as np

from gp_trajectory_planner.msg import FollowerState

from ...navigation.events import Activity, Event, GaveUp, Signal, Tick
from ...navigation.fix import Fix
from ...navigation.progress import FlightProgress, Reach, Waypoint
from ...polylines import gaps_to_line
from ..checking.odometry import Odometer
from ..common.conversions import pose_message
from ..common.options import Options
from ..common.parameters import Parameters
from ..maps.map_store import MapStore
from ..planning.orders import Order
from ..planning.plans import Plan
from ..planning.published_path import PublishedPath
from .follower_link import FollowerLink

_GAP = 0.3  # seconds by the wall for which odometry may lag behind a clock that has leapt


class Tracker:
    def __init__(
        self,
        options: Parameters[Options],
        maps: MapStore,
        odometer: Odometer,
        published: PublishedPath,
        follower: FollowerLink,
    ) -> None:
        self._options, self._maps, self._odometer = options, maps, odometer
        self._published, self.follower = published, follower
        self.fix: Fix | None = None  # as of the last look
        self.frame = ""  # of the fix
        self.progress: FlightProgress | None = None  # along the published plan
        self.has_set_out = False  # for that plan's goal, on any of its flights
        self._order: Order | None = None
        self._via_passed = 0
        self._is_landing = False
        self._located_at = -np.inf  # by the wall
        published.on_adoption(self._begin)

    @property
    def follows(self) -> bool:
        """Whether the vehicle was on the flight in force a moment ago."""
        fix, flight = self.fix, self._published.flown
        return bool(fix and flight and fix.follows(flight, self._options.current.tracking_limit))

    @property
    def poses_left(self) -> int:
        plan, progress = self._published.plan, self.progress
        if not (plan and progress):
            return 0
        return progress.waypoints_left + len(plan.request.via) - self._via_passed

    def in_force(self, order: Order) -> Plan | None:
        """The published plan, if the vehicle is flying it and the order asks for it again."""
        published, fix = self._published, self.fix
        plan, flight = published.plan, published.flown
        if not (plan and flight and fix and published.is_valid and self.follows):
            return None
        is_current = published.checked_on is self._maps.newest and fix.time < flight.times[-1]
        return plan if is_current and order.repeats(plan.order, plan.frame) else None

    def remainder(self) -> Order:
        """What is left of the plan's order: from the vehicle, less the poses and holds done."""
        plan, progress = self._published.plan, self.progress
        assert plan and progress
        wanted, frame = plan.wanted, plan.frame
        via = [pose_message(point, frame) for point in wanted.via[self._via_passed :]]
        stops = [wanted.stops[visit.index] for visit in plan.result.stops[progress.passed :]]
        via += [pose_message(stop.position, frame, stop.heading) for stop in stops]
        holds = [*(stop.hold for stop in stops), progress.final_hold]
        holds[0] = max(holds[0] - progress.held, 0.0)
        return replace(
            plan.order,
            start=None,
            start_velocity=(0.0, 0.0, 0.0),
            goal=pose_message(wanted.goal, frame, wanted.goal_heading),
            via=tuple(via),
            holds=tuple(holds) if plan.order.navigates else (),
            any_order=False,
            resumes=plan,
        )

    async def locate(self) -> None:
        plan = self._published.plan
        frame = plan.frame if plan else self._odometer.frame
        fix, before = await self._odometer.fix(frame), self.fix
        self.fix, self.frame = fix, frame
        if fix:
            self._located_at = time.monotonic()
        if fix and plan and plan is self._published.plan and self.progress:
            self._advance(plan, self.progress, before or fix, fix)

    def news(self, now: float) -> Event | None:
        """What the last look means for a flight that should be under way."""
        plan, progress, fix = self._published.plan, self.progress, self.fix
        if not (plan and progress):
            return None
        has_advanced = progress.has_left_start and progress.along > self._reach.line
        if refusal := self.follower.refusal:
            return GaveUp(refusal, has_advanced)
        if fix and progress.has_arrived and not self.follower.is_at_work:
            return Signal.ARRIVED
        if fix is None and time.monotonic() - self._located_at < _GAP:
            return None
        activity = self._activity(plan, progress, now)
        is_stranded = fix and activity is Activity.LOST and progress.is_settled(fix)
        if (
            is_stranded
            and plan.order.navigates
            and self.has_set_out
            and not self.follower.is_at_work
        ):
            return GaveUp(
                f"the vehicle has stopped {progress.distance_left:.1f} m short", has_advanced
            )
        return Tick(activity)

    def _activity(self, plan: Plan, progress: FlightProgress, now: float) -> Activity:
        flown = self._published.flown
        ends = flown.times[-1] if flown else now
        if self.follower.is_waiting:
            return Activity.WAITING
        is_on_time = now < ends and (self.fix is None or self.follows)
        if is_on_time or now - progress.advanced_at < self._options.current.odom_timeout:
            return Activity.UNDER_WAY
        may_fly_on = progress.is_on_line if self.fix else not self.has_set_out
        return Activity.WAITING if may_fly_on and not plan.order.navigates else Activity.LOST

    @property
    def _reach(self) -> Reach:
        options = self._options.current
        return Reach(options.tracking_limit, min(options.arrival_radius, options.tracking_limit))

    def _begin(self) -> None:
        plan, rendering = self._published.plan, self._published.rendering
        assert plan and rendering
        begins = rendering.flight.times[-1] - plan.result.trajectory[-1, 0]
        waypoints = [Waypoint(begins + visit.arrival, visit.hold) for visit in plan.result.stops]
        now = self._published.clock.now()
        self.progress = FlightProgress(rendering.flight, waypoints, plan.final_hold, now)
        self.has_set_out &= plan.order is self._order
        self._order, self._via_passed, self._is_landing = plan.order, 0, False

    def _advance(self, plan: Plan, progress: FlightProgress, before: Fix, fix: Fix) -> None:
        timetable = self._published.flown if self._published.is_valid and self.follows else None
        if self._is_landing and self.follower.state == FollowerState.HOLDING:
            progress.land()
        self._is_landing |= self.follower.state == FollowerState.LANDING
        progress.observe(fix, timetable, self._reach, exact=plan.order.navigates)
        self.has_set_out |= progress.has_left_start
        stretch = np.array([before.position, fix.position])
        for via in plan.request.via[self._via_passed :]:
            if gaps_to_line(np.array(via), stretch)[0] > self._options.current.via_radius:
                break
            self._via_passed += 1
