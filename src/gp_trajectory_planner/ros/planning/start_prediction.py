"""What a search sets out from: the order, the vehicle, the flight in force and the traffic."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Point
from ...errors import Status
from ...flight.splicing import between, coasting
from ...polylines import distances, gaps_to_line
from ...request import Request
from ...result import Result
from ..checking.fleet import Fleet
from ..checking.odometry import Odometer
from ..common.clock import Clock
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.transforms import Transforms
from ..workers.airspace_tasks import lowest_start
from ..workers.worker import PATIENCE, Turn
from .departure import Departure
from .jobs import Job
from .orders import Order
from .plans import Plan
from .published_path import PublishedPath

_SLACK = (0.1, 10.0)  # least and most seconds between a search's end and its flight's publication
_PUBLISHING, _PER_POINT = 0.03, 1e-5  # seconds from here until a flight is on its way
_EASING = 0.8  # of the slack that is kept after an answer in good time
_MOST_LIFT = 0.75  # of the tracking limit, by which a flight may begin above a vehicle at rest
_ABOVE_LOWEST = 0.01  # metres
_WORTH_A_CHANGE = 0.995  # of the cost of the flight in force


class StartPredictor:
    """Predicts the state in which the vehicle will be when a search's answer is due."""

    def __init__(
        self,
        clock: Clock,
        transforms: Transforms,
        odometer: Odometer,
        fleet: Fleet,
        published: PublishedPath,
        options: Parameters[Options],
    ) -> None:
        self._clock, self._transforms, self._odometer = clock, transforms, odometer
        self._fleet, self._published, self._options = fleet, published, options
        self._slack = _SLACK[0]
        self._promise: tuple[Plan | None, float] = None, -math.inf

    @property
    def promised_until(self) -> float:
        """The time up to which the last search relies on the published plan's flight."""
        plan, time = self._promise
        return time if plan is self._published.plan else -math.inf

    async def plan_for(self, order: Order, turn: Turn, budget: float, *, halt: bool) -> Plan:
        """A plan that lacks only the result of a search of `budget` seconds."""
        frame, options = turn.summary.frame, self._options.current
        goal, goal_heading = await self._transforms.pose_in(frame, order.goal, "the goal")
        name = "pose" if order.navigates else "via point"
        via = [
            await self._transforms.pose_in(frame, pose, f"{name} {number}")
            for number, pose in enumerate(order.via, 1)
        ]
        departure = await self._departure(order, turn, budget, halt)
        while order.resumes and via and self._passes(order, departure, via):
            del via[0]
        request = Request(
            tuple(departure.position),
            goal,
            **order.waypoints(via),
            start_heading=departure.course if order.settings.min_turn_radius else departure.heading,
            goal_heading=goal_heading,
            start_velocity=tuple(departure.velocity),
            start_acceleration=tuple(departure.acceleration),
        )
        if departure.keeps_time and departure.due is not None:
            date = self._clock.date(departure.due) if options.use_hours else None
            traffic = await self._fleet.traffic(frame, departure.due)
            request = replace(request, departure=date, traffic=traffic)
        now, earlier = self._clock.now(), order.resumes
        return Plan(
            result=Result(status=Status.UNKNOWN),
            request=request,
            wanted=request,
            final_hold=order.holds[-1] if order.navigates else 0.0,
            departure=departure,
            order=earlier.order if earlier else order,
            frame=frame,
            checked_on=turn.source,
            made_at=now,
            energy_spent=earlier.spent_by(now) if earlier else 0.0,
        )

    def warm_start(self, job: Job) -> Result | None:
        earlier = job.order.resumes or (self._published.plan if job.streamed else None)
        return earlier.result if earlier else None

    def is_replaced(self, departure: Departure) -> bool:
        """Whether the vehicle has been told to stop, since it was to carry on."""
        earlier = departure.carries_on
        return earlier is not None and not self._published.carries_on(earlier, departure.expires)

    async def is_overtaken(self, order: Order, plan: Plan) -> bool:
        """Whether the vehicle will not be at this plan's start. One that came late adds slack."""
        departure, limit = plan.departure, self._options.current.tracking_limit
        fix = None if order.start else await self._odometer.fix(plan.frame)
        expected = departure.lead_in or coasting(departure.position, departure.velocity, 0, 0)
        has_strayed = fix is not None and not fix.follows(expected, limit)
        publishing = _PUBLISHING + _PER_POINT * len(plan.points)
        overdue = self._clock.now() + publishing - departure.expires
        if departure.is_bound:
            needed = 2 * (self._slack + overdue) if overdue > 0 else _EASING * self._slack
            self._slack = float(np.clip(needed, *_SLACK))
        return overdue > 0 or has_strayed or self.is_replaced(departure)

    def is_better(self, plan: Plan) -> bool:
        """Than the rest of the flight in force, whose cost is taken to be spread evenly."""
        old, flight, due = self._published.plan, self._published.flown, plan.departure.due
        if not (old and flight and plan.departure.carries_on) or due is None:
            return False
        if self._published.is_paced and (planned := self._published.rendering):
            due = self._published.planned_times(np.array([due - self._published.delay]))[0].item()
            flight = planned.flight
        rest = between(flight, due, math.inf)
        if plan.settings.objective == "length":
            left, whole = distances(rest.positions)[-1], old.result.length
        else:
            left, whole = rest.times[-1] - rest.times[0], old.result.duration
        saves_a_halt = due < flight.times[-1] - old.result.duration - _SLACK[0]
        return saves_a_halt or bool(
            plan.result.cost * whole < _WORTH_A_CHANGE * old.result.cost * left
        )

    async def _departure(self, order: Order, turn: Turn, budget: float, halt: bool) -> Departure:
        frame, options = turn.summary.frame, self._options.current
        # Two who plan at once then hear of each other while neither has changed its course.
        notice = options.notice if self._fleet.others else 0.0
        wait = budget + self._slack + notice
        if order.start:
            position, heading = await self._transforms.pose_in(frame, order.start, "the start")
            placement = await self._transforms.placement_of(frame, order.start.header, "the start")
            velocity = placement.rotation @ order.start_velocity
            departure = Departure.given(np.array(position), velocity, heading)
            begins = self._clock.now() + wait
        else:
            fix, now = await self._odometer.require_fix(frame), self._clock.now()
            begins = now + wait
            plan, flight = self._published.plan, self._published.flown
            # A flight that is yet to begin is from before a simulation's clock was reset.
            is_current = plan and flight and plan.frame == frame and flight.times[0] <= begins
            follows = flight and is_current and fix.follows(flight, options.tracking_limit)
            departure = Departure.of_vehicle(fix, flight if follows else None, now, begins)
            if order.settings.escape_clearance and departure.lead_in is None:
                departure = await self._lifted(departure, order, turn)
            if halt:
                departure = departure.halted(order.settings)
            if departure.carries_on:
                departure = replace(departure, carries_on=self._published.flight)
                self._promise = plan, departure.expires if departure.is_bound else -math.inf
        return departure.on_timetable(begins, notice) if options.keeps_time else departure

    async def _lifted(self, departure: Departure, order: Order, turn: Turn) -> Departure:
        """Begins the flight of a vehicle that seems to stand under the ground a little higher.

        A barometer's height drifts by a metre or two in a flight, so a landed vehicle's often does.
        """
        x, y, z = departure.position.tolist()
        lowest = await turn.process.call(lowest_start, x, y, order.settings, patience=PATIENCE)
        if 0 < lowest - z <= _MOST_LIFT * self._options.current.tracking_limit:
            return replace(departure, position=np.array([x, y, lowest + _ABOVE_LOWEST]))
        return departure

    def _passes(
        self, order: Order, departure: Departure, via: Sequence[tuple[Point, float | None]]
    ) -> bool:
        """Whether the lead-in does for the first of the via poses that are left."""
        options = self._options.current
        if order.navigates and order.holds[-len(via) - 1]:
            return False
        line = departure.lead_in.positions if departure.lead_in else departure.position[None]
        radius = options.arrival_radius if order.navigates else options.via_radius
        return bool(gaps_to_line(np.array(via[0][0]), line).min() <= radius)
