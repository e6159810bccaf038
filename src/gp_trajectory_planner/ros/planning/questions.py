"""Goals with `plan_only`, which get an answer and change nothing else."""

import asyncio
from collections.abc import Callable
from functools import cached_property

from ...navigation.events import Goal
from .dispatch import Dispatcher
from .jobs import Job, OnProgress
from .orders import Order
from .plans import CANCELLED, Outcome


class Questions:
    """They are answered in turn, by a worker of their own, so that none delays the live flight.

    `make_dispatcher` starts that worker. It is called for the first question.
    """

    def __init__(self, make_dispatcher: Callable[[], Dispatcher]) -> None:
        self._make_dispatcher, self._turn = make_dispatcher, asyncio.Lock()
        self._open: dict[Goal, tuple[Job, asyncio.Task[Outcome]]] = {}
        self._farewell = CANCELLED

    async def ask(self, goal: Goal, on_progress: OnProgress) -> Outcome:
        order: Order = goal.order
        job = Job(goal, order, on_progress=on_progress)
        self._open[goal] = job, (task := asyncio.create_task(self._answer(job)))
        await asyncio.wait([task])
        del self._open[goal]
        return self._farewell if task.cancelled() else task.result()

    def cancel(self, goal: Goal) -> None:
        """A search stops and hands in its best path. One that is only waiting ends at once."""
        job, task = self._open[goal]
        job.cancelled = True
        (job.interrupt or task.cancel)()

    def close(self, farewell: Outcome) -> None:
        self._farewell = farewell
        for _, task in self._open.values():
            task.cancel()

    @cached_property
    def _dispatcher(self) -> Dispatcher:
        return self._make_dispatcher()

    async def _answer(self, job: Job) -> Outcome:
        async with self._turn:
            return await self._dispatcher.run(job)
