"""One order at a time: the newest preempts, and each gets exactly one outcome."""

import asyncio
import traceback
from collections import Counter
from collections.abc import Callable

from rclpy.impl.rcutils_logger import RcutilsLogger

from ...errors import PlannerError, Status
from .dispatch import Job, Search
from .orders import Outcome


class Goals:
    """Every outcome passes through `_end`, which only the running job can reach, once."""

    def __init__(self, search: Search, logger: RcutilsLogger) -> None:
        self.last: Outcome | None = None
        self.tally: Counter[Status] = Counter()
        self.idle = asyncio.Event()
        self.idle.set()
        self._search, self._logger = search, logger
        self._listeners: list[Callable[[Outcome], None]] = []
        self._running: tuple[Job, asyncio.Task, asyncio.Future[Outcome]] | None = None
        self._closed = False

    def on_outcome(self, listener: Callable[[Outcome], None]) -> None:
        """Listeners hear of a success before any other map can be dealt with."""
        self._listeners.append(listener)

    def begin(self, job: Job) -> "asyncio.Future[Outcome]":
        self._end(Outcome(Status.PREEMPTED, "a newer goal took its place"))
        outcome = asyncio.get_running_loop().create_future()
        self._running = job, asyncio.create_task(self._run(job)), outcome
        self.idle.clear()
        if self._closed:
            self.close()
        return outcome

    def cancel(self, job: Job) -> None:
        """A search stops and hands in its best path. A job that is only waiting ends at once."""
        if self._running is None or self._running[0] is not job or job.cancelled:
            return
        job.cancelled = True
        if job.interrupt:
            job.interrupt()
        else:
            self._end(Outcome(Status.CANCELLED, "the goal was cancelled"))

    def record(self, outcome: Outcome) -> None:
        """Count and log an outcome. One that was refused on sight disturbs nothing else."""
        self.last = outcome
        self.tally[outcome.status] += 1
        if outcome.plan and outcome.status is Status.OK:
            result = outcome.plan.result
            self._logger.info(
                f"planned {result.length:.1f} m in {result.planning_time:.3f} s "
                f"and {result.generations} generations"
            )
        elif outcome.status in (Status.CANCELLED, Status.PREEMPTED):
            self._logger.debug(outcome.message)
        else:
            self._logger.warning(f"{outcome.status.name}: {outcome.message}")

    def close(self) -> None:
        self._closed = True
        self._end(Outcome(Status.UNKNOWN, "the planner node is shutting down"))

    async def _run(self, job: Job) -> None:
        try:
            outcome = await self._search.run(job)
        except PlannerError as error:
            outcome = Outcome(error.status, error.message)
        except Exception as error:
            self._logger.error(traceback.format_exc())
            outcome = Outcome(Status.UNKNOWN, f"the planner failed: {error!r}")
        if self._running and self._running[0] is job:
            self._end(outcome)

    def _end(self, outcome: Outcome) -> None:
        if self._running is None:
            return
        (_, task, future), self._running = self._running, None
        if task is not asyncio.current_task():
            task.cancel()
        if not future.cancelled():
            future.set_result(outcome)
        self.idle.set()
        self.record(outcome)
        for listener in self._listeners:
            listener(outcome)
