"""From an order to an outcome that holds on the newest map, however often the map changes."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from ...errors import Status
from ...result import Progress, Result
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.transforms import Transforms
from ..maps.map_store import MapStore
from ..workers import airspace_tasks
from ..workers.worker import Turn, Worker
from .checker import Checker, Verdict
from .odometry import Odometer
from .orders import Order, Outcome, Plan, without_path

_GRACE = 30.0  # seconds past its time limit, after which a search counts as hung
_LEAST_TIME = 0.01  # seconds that are worth another search
_LOOK_EVERY = 0.05  # seconds between looks at whether a new map has overtaken the search
_CANCEL_CHECK = 0.05  # seconds that a cancelled goal waits for its path to be checked
_MAX_CHECKS = 20


class Job:
    """An order under way."""

    def __init__(self, order: Order, on_progress: Callable[[Plan, Progress], None]) -> None:
        self.order, self.on_progress = order, on_progress
        self.cancelled = False
        self.interrupt: Callable[[], None] | None = None  # set while a worker is searching
        self.best: Progress | None = None


class Search:
    def __init__(
        self,
        worker: Worker,
        checker: Checker,
        maps: MapStore,
        transforms: Transforms,
        odometer: Odometer,
        options: Parameters[Options],
    ) -> None:
        self._worker, self._checker, self._maps = worker, checker, maps
        self._transforms, self._odometer, self._options = transforms, odometer, options

    async def run(self, job: Job) -> Outcome:
        """A success is safe on the map that is the newest when this returns."""
        await self._maps.require_map()
        plan = await self._attempt(job, None)
        while not job.cancelled and plan.checked_on is not self._maps.newest:
            objection = "none was found on the map before it"
            if plan.result.ok:
                verdict = await self._check_on_newest(plan)
                if verdict is None:
                    return Outcome(Status.TIMEOUT, "maps arrive faster than they are read", plan)
                if verdict.error:
                    return Outcome(verdict.error.status, verdict.reason, plan)
                if verdict.safe:
                    return Outcome(Status.OK, "", replace(plan, checked_on=verdict.source))
                objection = f"on it {verdict.reason}"
            elif not plan.result.generations and plan.result.status is not Status.CANCELLED:
                break  # a refusal, true of the map that the order met
            if plan.settings.time_limit - plan.result.planning_time < _LEAST_TIME:
                message = f"a new map came too late to find a path in the time limit: {objection}"
                return Outcome(Status.TIMEOUT, message, plan)
            plan = await self._attempt(job, plan.result)
        if job.cancelled:
            return Outcome(Status.CANCELLED, "the goal was cancelled", await self._salvage(plan))
        return Outcome(plan.result.status, "" if plan.result.ok else plan.result.message, plan)

    async def _attempt(self, job: Job, earlier: Result | None) -> Plan:
        """One search on one map, in the time that earlier ones have left."""
        order, options = job.order, self._options.current
        before = earlier or Result(status=Status.UNKNOWN)
        settings = replace(
            order.settings, time_limit=order.settings.time_limit - before.planning_time
        )
        async with self._worker.turn() as turn:
            turn.summary.require_valid()
            frame = turn.summary.frame
            request = await order.request_in(frame, self._transforms, self._odometer, options)
            plan = Plan(
                result=before,
                request=request,
                settings=order.settings,
                frame=frame,
                checked_on=turn.source,
            )

            def report(progress: Progress) -> None:
                job.best = progress
                if job.interrupt:
                    generation = before.generations + progress.generation
                    job.on_progress(plan, replace(progress, generation=generation))

            job.best, job.interrupt = None, turn.process.interrupt
            lookout = asyncio.create_task(self._stop_when_outdated(job, turn, settings.time_limit))
            try:
                result = await turn.process.call(
                    airspace_tasks.search,
                    *(request, settings, earlier or order.warm_start, options.feedback_rate),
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
        return replace(plan, result=total)

    async def _stop_when_outdated(self, job: Job, turn: Turn, time_limit: float) -> None:
        """Keep time for a new map, but do not let a stream of harmless ones stall the search."""
        half_time = time.monotonic() + time_limit / 2
        while True:
            await asyncio.sleep(_LOOK_EVERY)
            if self._maps.newest is turn.source:
                continue
            if job.best and len(job.best.path):
                frame, settings = turn.summary.frame, job.order.settings
                if not (await self._checker.check(job.best.path, frame, settings)).safe:
                    break
            elif time.monotonic() > half_time:
                break
        turn.process.interrupt()

    async def _check_on_newest(self, plan: Plan) -> Verdict | None:
        """None, if a newer map has come by the end of every check."""
        for _ in range(_MAX_CHECKS):
            verdict = await self._checker.check(plan.result.path, plan.frame, plan.settings)
            if not verdict.safe or verdict.source is self._maps.newest:
                return verdict
        return None

    async def _salvage(self, plan: Plan) -> Plan:
        """A cancelled search keeps its best path only if that is known, at once, to be safe."""
        if plan.checked_on is self._maps.newest or not plan.result.ok:
            return plan
        try:
            verdict = await asyncio.wait_for(self._check_on_newest(plan), _CANCEL_CHECK)
        except asyncio.TimeoutError:
            verdict = None
        safe = verdict and verdict.safe and verdict.source is self._maps.newest
        return plan if safe else without_path(plan)
