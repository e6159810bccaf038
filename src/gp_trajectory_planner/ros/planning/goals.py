"""One order at a time: the newest preempts, and each gets exactly one outcome."""

import asyncio
import traceback
from collections import Counter
from collections.abc import Callable

from rclpy.impl.rcutils_logger import RcutilsLogger

from ...errors import PlannerError, Status
from .dispatch import Search
from .jobs import Job, Purpose
from .orders import Order, Outcome, Plan

_DRIFT = 5.0  # metres by which a goal may differ from the running one, and wait for all its search
_LONGEST_WAIT = 0.5  # seconds for which any other goal waits
_PREEMPTED = Outcome(Status.PREEMPTED, "a newer goal took its place")

Answer = asyncio.Future[Outcome]


class Goals:
    """Goals that come faster than answers must not starve the vehicle.

    So one that has itself preempted another is hurried instead, while the newest waits.
    """

    def __init__(
        self, search: Search, in_force: Callable[[Order], Plan | None], logger: RcutilsLogger
    ) -> None:
        """`in_force` gives the plan being flown, if that already is the answer to an order."""
        self.last: Outcome | None = None
        self.tally: Counter[Status] = Counter()  # with the node's own replans
        self.answered = 0  # goals of the action
        self.idle = asyncio.Event()
        self.idle.set()
        self._search, self._in_force, self._logger = search, in_force, logger
        self._listeners: list[Callable[[Outcome], None]] = []
        self._running: tuple[Job, Answer, asyncio.Task] | None = None
        self._waiting: tuple[Job, Answer] | None = None
        self._closed = False

    def on_outcome(self, listener: Callable[[Outcome], None]) -> None:
        """Listeners hear of a success before any other map can be dealt with."""
        self._listeners.append(listener)

    def begin(self, job: Job) -> Answer:
        loop = asyncio.get_running_loop()
        answer: Answer = loop.create_future()
        ahead = self._running[0] if self._running else None
        job.streamed = ahead is not None and ahead.purpose is Purpose.GOAL
        if ahead and ahead.streamed and not ahead.cancelled:
            self._drop_waiting(_PREEMPTED)
            self._waiting = job, answer
            ahead.hurry()
            if not job.order.is_near(ahead.order, _DRIFT):
                loop.call_later(_LONGEST_WAIT, self._lose_patience, ahead)
        else:
            self._drop_waiting(_PREEMPTED)
            self._start(job, answer)
        if self._closed:
            self.close()
        return answer

    def cancel(self, job: Job) -> None:
        """A search stops and hands in its best path. A job that is only waiting ends at once."""
        cancelled = Outcome(Status.CANCELLED, "the goal was cancelled")
        if self._waiting and self._waiting[0] is job:
            self._drop_waiting(cancelled)
        elif self._is_running(job) and not job.cancelled:
            job.cancelled = True
            if job.interrupt:
                job.interrupt()
            else:
                self._end(cancelled)

    def record(self, outcome: Outcome) -> None:
        """Count and log an outcome. One that was refused on sight disturbs nothing else."""
        is_repeat = self.last is not None and self.last.plan is outcome.plan
        self.last = outcome
        self.tally[outcome.status] += 1
        if outcome.plan and outcome.status is Status.OK:
            result = outcome.plan.result
            if not is_repeat:
                self._logger.info(
                    f"planned {result.length:.1f} m and {result.duration:.1f} s of flight "
                    f"in {result.planning_time:.3f} s and {result.generations} generations"
                )
        elif outcome.status in (Status.CANCELLED, Status.PREEMPTED):
            self._logger.debug(outcome.message)
        else:
            self._logger.warning(f"{outcome.status.name}: {outcome.message}")

    def close(self) -> None:
        self._closed = True
        farewell = Outcome(Status.UNKNOWN, "the planner node is shutting down")
        self._drop_waiting(farewell)
        self._end(farewell)

    def _is_running(self, job: Job) -> bool:
        return self._running is not None and self._running[0] is job

    def _start(self, job: Job, answer: Answer) -> None:
        is_contested = self._running is not None and self._running[0].purpose is Purpose.GOAL
        if job.purpose is Purpose.GOAL and not is_contested and (plan := self._in_force(job.order)):
            self._settle(job, answer, Outcome(Status.OK, "", plan))
            return
        self._end(_PREEMPTED)
        self._running = job, answer, asyncio.create_task(self._run(job))
        self.idle.clear()

    async def _run(self, job: Job) -> None:
        try:
            outcome = await self._search.run(job)
        except PlannerError as error:
            outcome = Outcome(error.status, error.message)
        except Exception as error:
            self._logger.error(traceback.format_exc())
            outcome = Outcome(Status.UNKNOWN, f"the planner failed: {error!r}")
        if self._is_running(job):
            self._end(outcome)

    def _lose_patience(self, job: Job) -> None:
        if self._is_running(job) and self._waiting:
            self._end(_PREEMPTED)

    def _drop_waiting(self, outcome: Outcome) -> None:
        if waiting := self._waiting:
            self._waiting = None
            self._settle(*waiting, outcome)

    def _end(self, outcome: Outcome) -> None:
        if self._running is None:
            return
        (job, answer, task), self._running = self._running, None
        if task is not asyncio.current_task():
            task.cancel()
        self._settle(job, answer, outcome)
        self.idle.set()
        if waiting := self._waiting:
            self._waiting = None
            self._start(*waiting)

    def _settle(self, job: Job, answer: Answer, outcome: Outcome) -> None:
        if not answer.cancelled():
            answer.set_result(outcome)
        if job.purpose is not Purpose.IMPROVEMENT or outcome.status is Status.OK:
            self.record(outcome)
            for listener in self._listeners:
                listener(outcome)
