"""One search at a time: the newest job preempts, and each has at most one outcome."""

import asyncio
from collections.abc import Awaitable, Callable

from ...errors import Status
from ...navigation.events import Goal, Purpose
from ...navigation.machine import PREEMPTED
from .jobs import Job
from .orders import Order
from .plans import CANCELLED, Outcome, Plan

_DRIFT = 5.0  # metres by which a goal may differ from the running one, and wait for all its search
_LONGEST_WAIT = 0.5  # seconds for which any other goal waits
_PREEMPTED = Outcome(Status.PREEMPTED, PREEMPTED)


class SearchQueue:
    """Goals that come faster than answers must not starve the vehicle.

    So one that has itself preempted another is hurried instead, while the newest waits.
    `in_force` gives the plan being flown, if that already is the answer to an order.
    `on_outcome` hears of a success before any other map can be dealt with.
    """

    def __init__(
        self,
        search: Callable[[Job], Awaitable[Outcome]],
        in_force: Callable[[Order], Plan | None],
        on_outcome: Callable[[Job, Outcome], None],
    ) -> None:
        self._search, self._in_force, self._on_outcome = search, in_force, on_outcome
        self._running: tuple[Job, asyncio.Task] | None = None
        self._waiting: Job | None = None

    @property
    def running(self) -> Job | None:
        return self._running[0] if self._running else None

    def begin(self, job: Job) -> None:
        ahead = self.running
        job.streamed = ahead is not None and ahead.purpose is Purpose.GOAL
        self._end_waiting(_PREEMPTED)
        if ahead and ahead.streamed and not ahead.cancelled:
            self._waiting = job
            ahead.hurry()
            if not job.order.is_near(ahead.order, _DRIFT):
                asyncio.get_running_loop().call_later(_LONGEST_WAIT, self._lose_patience, ahead)
        else:
            self._start(job)

    def cancel(self, goal: Goal) -> None:
        """A search stops and hands in its best path. A job that is only waiting ends at once."""
        if self._waiting and self._waiting.goal is goal:
            self._end_waiting(CANCELLED)
        elif (job := self.running) and job.goal is goal and not job.cancelled:
            job.cancelled = True
            if job.interrupt:
                job.interrupt()
            else:
                self._end(CANCELLED)

    def drop(self, goal: Goal) -> None:
        """Ends the goal's job with no outcome."""
        if self._waiting and self._waiting.goal is goal:
            self._waiting = None
        elif (job := self.running) and job.goal is goal:
            self._end(None)

    def _start(self, job: Job) -> None:
        may_repeat = job.purpose is Purpose.GOAL and not self._is_contested
        if may_repeat and (plan := self._in_force(job.order)):
            self._on_outcome(job, Outcome(Status.OK, "", plan))
            return
        self._end(_PREEMPTED)
        self._running = job, asyncio.create_task(self._run(job))

    @property
    def _is_contested(self) -> bool:
        return self.running is not None and self.running.purpose is Purpose.GOAL

    async def _run(self, job: Job) -> None:
        outcome = await self._search(job)
        if self.running is job:
            self._end(outcome)

    def _lose_patience(self, job: Job) -> None:
        if self.running is job and self._waiting:
            self._end(_PREEMPTED)

    def _end_waiting(self, outcome: Outcome) -> None:
        if waiting := self._waiting:
            self._waiting = None
            self._on_outcome(waiting, outcome)

    def _end(self, outcome: Outcome | None) -> None:
        if self._running is None:
            return
        (job, task), self._running = self._running, None
        if task is not asyncio.current_task():
            task.cancel()
        if outcome:
            self._on_outcome(job, outcome)
        if waiting := self._waiting:
            self._waiting = None
            self._start(waiting)
