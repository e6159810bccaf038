"""From an order to a flight that carries on from the vehicle's, and holds on the newest map."""

import asyncio
import math
import time
import traceback
from dataclasses import replace
from typing import NamedTuple

from rclpy.logging import get_logger
from std_msgs.msg import Header

from ...errors import PlannerError, Status
from ...flight.trajectory import Trajectory
from ...navigation.events import Purpose
from ...request import Request
from ...result import Progress, Result
from ...settings import Settings
from ..checking.checker import Checker, Verdict
from ..common.conversions import trajectory_points
from ..maps.map_source import MapSource
from ..maps.map_store import MapStore
from ..workers import search_tasks
from ..workers.worker import Turn, Worker
from .jobs import Job, OnProgress
from .last_check import checked, salvaged
from .plans import CANCELLED, Outcome, Plan
from .start_prediction import StartPredictor

_GRACE = 30.0  # seconds past its time limit, after which a search counts as hung
_LEAST_TIME = 0.01  # seconds that are worth another search
_LOOK_EVERY = 0.05  # seconds between looks at whether events have overtaken the search
_IN_A_STREAM = 5.0  # seconds that a search gets to find a first path, whatever maps come
_ROOM = 1.1  # times the separation, kept where the start and the goal allow
_HORIZON, _URGENT_HORIZON = 1.0, 0.2  # seconds
_LATEST_BRANCH = 0.5  # seconds of horizon, beyond which a replan that halts is accepted
_CRUISING = 1.0  # m^2/s^3: a vehicle whose speed times deceleration is less is not braking
_OVERTIME = 3  # urgent searches past the time limit, for a vehicle that would not wait


class _Start(NamedTuple):
    """How a search meets the vehicle."""

    horizon: float  # seconds that it gets, if the vehicle will not wait
    is_exact: bool = False  # it begins after a stop, and keeps no more than the separation


class Dispatcher:
    """A job is one search, unless the world or the vehicle changes before its answer is out."""

    def __init__(
        self,
        worker: Worker,
        checker: Checker,
        maps: MapStore,
        predictor: StartPredictor,
        show: OnProgress = lambda plan, progress: None,
    ) -> None:
        self._worker, self._checker, self._maps = worker, checker, maps
        self._predictor, self._options, self._show = predictor, checker.options, show

    async def run(self, job: Job) -> Outcome:
        """A success is safe on a map at least as new as the newest when its search ended."""
        try:
            return await self._run(job)
        except PlannerError as error:
            return Outcome(error.status, error.message)
        except Exception as error:
            get_logger("gp_planner").error(traceback.format_exc())
            return Outcome(Status.UNKNOWN, f"the planner failed: {error!r}")

    async def _run(self, job: Job) -> Outcome:
        await self._maps.require_map()
        limit, overtime = job.order.settings.time_limit, _OVERTIME
        start = _Start(min(_URGENT_HORIZON if job.is_urgent else _HORIZON, limit / 2))
        plan = await self._search(job, None, limit, start)
        deadline = time.monotonic() + limit - plan.result.planning_time
        while not job.cancelled:
            result, verdict = plan.result, None
            if self._may_branch_later(job, plan, start, deadline - time.monotonic()):
                start = start._replace(horizon=2 * start.horizon)
                plan = await self._search(job, result, deadline - time.monotonic(), start)
                continue
            if result.ok:
                plan, verdict = await checked(plan, self._checker, self._maps)
                if verdict.error:
                    return Outcome(verdict.error.status, verdict.reason, plan)
            is_late = await self._predictor.is_overtaken(job.order, plan)
            if job.cancelled:
                break
            if verdict and verdict.safe and not is_late:
                return self._success(job, plan)
            if job.purpose is Purpose.IMPROVEMENT:
                return CANCELLED
            left = deadline - time.monotonic()
            if (again := start if verdict else self._after_failure(plan, start, left)) is None:
                return Outcome(result.status, plan.refusal(job.order), plan)
            if overtime and (is_late or plan.departure.is_bound):
                left, overtime = max(left, min(_URGENT_HORIZON, limit)), overtime - 1
            if left < _LEAST_TIME:
                return Outcome(Status.TIMEOUT, _too_late(plan, verdict), plan)
            plan, start = await self._search(job, result, left, again), again
        return replace(CANCELLED, plan=await salvaged(plan, self._checker, self._maps))

    def _may_branch_later(self, job: Job, plan: Plan, start: _Start, left: float) -> bool:
        """Whether a replan on a live map halts, while the old line is still flown at full speed.

        The shortest route often turns back for a gap that the vehicle is just passing. From a
        little further on, the shortest route is the one that carries on.
        """
        departure, result = plan.departure, plan.result
        has_time = start.horizon < _LATEST_BRANCH and left > 2 * start.horizon
        if not (
            job.purpose is Purpose.REPLAN and self._maps.sensor.seen and result.ok and has_time
        ):
            return False
        is_cruising = (
            departure.in_motion and departure.velocity @ departure.acceleration > -_CRUISING
        )
        return bool(is_cruising and not search_tasks.keeps_going(result))

    def _after_failure(self, plan: Plan, start: _Start, left: float) -> _Start | None:
        """How to search again, if the failure may be due to the map's age or the node's terms.

        A refusal is true of the map that the order met, and a search of all its time.
        """
        result, departure = plan.result, plan.departure
        is_outdated = plan.checked_on is not self._maps.newest and result.generations > 0
        if result.status is Status.CANCELLED or self._predictor.is_replaced(departure):
            return start
        if result.status in search_tasks.OF_THE_GOAL:
            return None
        was_short = departure.is_bound and result.stopped_by == "time_limit"
        if was_short and (left > 3 * start.horizon or (start.is_exact and left >= _LEAST_TIME)):
            return start._replace(horizon=2 * start.horizon)
        if not start.is_exact and (departure.in_motion or plan.request.traffic or was_short):
            return _Start(2 * start.horizon, is_exact=True)
        return start if is_outdated else None

    def _success(self, job: Job, plan: Plan) -> Outcome:
        if job.purpose is Purpose.IMPROVEMENT and not self._predictor.is_better(plan):
            return CANCELLED
        return Outcome(Status.OK, "", plan)

    async def _search(self, job: Job, earlier: Result | None, left: float, start: _Start) -> Plan:
        """One search on one map: within the horizon if the vehicle is bound to a time."""
        horizon = min(start.horizon, left)
        before, options = earlier or Result(status=Status.UNKNOWN), self._options.current
        async with self._worker.turn() as turn:
            turn.summary.require_valid()
            plan = await self._predictor.plan_for(job.order, turn, horizon, halt=start.is_exact)
            seconds = horizon if plan.departure.is_bound else left
            settings = self._settings(job, plan, seconds, roomy=not start.is_exact)

            def report(progress: Progress) -> None:
                job.best = progress
                if job.interrupt:
                    generation = before.generations + progress.generation
                    job.on_progress(plan, replace(progress, generation=generation))
                    self._show(plan, progress)
                if job.hurried:
                    job.hurry()

            job.best, job.interrupt = None, turn.process.interrupt
            lookout = asyncio.create_task(self._stop_when_outdated(job, plan, turn, settings))
            warm_start = earlier if earlier and earlier.ok else self._predictor.warm_start(job)
            try:
                request, result = await turn.process.call(
                    search_tasks.search,
                    *(plan.request, settings, job.order.tolerance, options.clearance_margin),
                    *(warm_start or earlier, options.feedback_rate),
                    patience=settings.time_limit + _GRACE,
                    on_note=report,
                )
            finally:
                job.interrupt = None
                lookout.cancel()
                turn.process.interrupt()  # if we are leaving early, the worker need not go on
        total = replace(
            result,
            planning_time=before.planning_time + result.planning_time,
            generations=before.generations + result.generations,
        )
        # A long flight's points take seconds to build, in which maps must still be dealt with.
        # On a live map only a client is sent the whole flight.
        is_sent = job.purpose is Purpose.GOAL or not self._maps.sensor.seen
        flight = Trajectory.from_rows(result.trajectory)
        points = await asyncio.to_thread(trajectory_points, flight) if is_sent else []
        return replace(
            plan,
            request=request,
            result=total,
            search_settings=settings,
            was_hurried=job.purpose is not Purpose.IMPROVEMENT
            and (job.is_urgent or start.is_exact),
            points=tuple(points),
        )

    def _settings(self, job: Job, plan: Plan, seconds: float, *, roomy: bool) -> Settings:
        settings, changes = plan.settings, dict[str, object](time_limit=max(seconds, 0.001))
        # A flight in a fleet is not improved afterwards, so its search uses all its short time.
        if job.purpose is Purpose.REPLAN and not self._options.current.vehicle_name:
            changes["stop_at_first_valid"] = True
        if plan.request.traffic and roomy:
            changes["separation"] = _roomy_separation(plan.request, settings.separation)
        if settings.max_energy:
            changes["max_energy"] = plan.energy_left()
        return settings.updated(changes)

    async def _stop_when_outdated(
        self, job: Job, plan: Plan, turn: Turn, settings: Settings
    ) -> None:
        """Keep time for a new map, but do not let a stream of harmless ones stall the search."""
        began = time.monotonic()
        while not self._predictor.is_replaced(plan.departure):
            await asyncio.sleep(_LOOK_EVERY)
            if self._maps.newest is turn.source:
                continue
            if job.best and job.has_path:
                rests = tuple(visit.position for visit in job.best.stops if visit.at_rest)
                line = job.best.path, Header(frame_id=plan.frame), plan.settings
                if not (await self._checker.check_line(*line, rests=rests)).safe:
                    break
            elif time.monotonic() - began > _patience(settings, turn.source, self._maps.newest):
                break
        turn.process.interrupt()


def _patience(settings: Settings, met: MapSource | None, newest: MapSource | None) -> float:
    """Seconds after which a search with no path yet starts again on the newest map.

    In a stream there is always a newer one, and halving every search would starve a hard goal.
    """
    is_stream = met and newest and newest.number > met.number + 1
    return max(settings.time_limit / 2, _IN_A_STREAM if is_stream else 0.0)


def _roomy_separation(request: Request, separation: float) -> float:
    """A flight that grazes a tracker's prediction would be cut by every update of it."""
    gaps = [math.dist(request.goal, other.positions[-1]) for other in request.traffic]
    gaps += [math.dist(request.start, other.place(0.0)) for other in request.traffic]
    return max(separation, min(_ROOM * separation, (separation + min(gaps)) / 2))


def _too_late(plan: Plan, verdict: Verdict | None) -> str:
    if verdict is None:
        return f"events overtook the search within the time limit: {plan.result.message}"
    if verdict.safe:
        return "each time that a flight was ready, the vehicle was no longer at its start"
    return f"the time limit was reached, and as things now stand the flight {verdict.reason}"
