"""Carries out the state machine's commands to brake."""

import asyncio
from collections.abc import Callable

from ...navigation.events import Brake
from ..checking.checker import Checker
from ..checking.stops import FlightInForce, recheck, unchecked_stop
from ..common.clock import Stopwatch
from ..planning.published_path import PublishedPath
from ..workers.flight_tasks import Finding

_PATIENCE = 0.3  # seconds that a stop waits for its check
_LOOK_EVERY = 0.02  # seconds


def flight_in_force(published: PublishedPath) -> FlightInForce | None:
    plan, flight = published.plan, published.flight
    if plan is None or flight is None:
        return None
    return FlightInForce(flight, published.delay, plan.frame, plan.settings)


class Brakes:
    """`withdraw` is given each command with its stop, once that is known."""

    def __init__(
        self,
        checker: Checker,
        published: PublishedPath,
        withdraw: Callable[[Brake, Finding], None],
    ) -> None:
        self._checker, self._published, self._withdraw = checker, published, withdraw
        self._task: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None and not self._task.done()

    def apply(self, command: Brake) -> None:
        """A stop that is already in force stands, unless the command brings another."""
        self.forget()
        if command.finding is not None:
            self._withdraw(command, command.finding)
        elif self._published.is_valid:
            self._task = asyncio.create_task(self._stop(command))

    def forget(self) -> None:
        """For when something else has been published, so that no stop is wanted any more."""
        if self._task:
            self._task.cancel()

    async def applied(self) -> None:
        """Returns once no stop is being looked for."""
        while self._task and self.is_busy:
            await asyncio.wait([self._task])

    async def _stop(self, command: Brake) -> None:
        while in_force := flight_in_force(self._published):
            finding = await self._checked(in_force) or await unchecked_stop(self._checker, in_force)
            if self._published.flight is in_force.flight:
                self._withdraw(command, finding)
                return

    async def _checked(self, in_force: FlightInForce) -> Finding | None:
        check = asyncio.create_task(recheck(self._checker, in_force, stop=True))
        waited = Stopwatch(self._checker.clock.now)
        try:
            while waited.elapsed < _PATIENCE:
                if (await asyncio.wait([check], timeout=_LOOK_EVERY))[0]:
                    return None if check.result().error else check.result().finding
            return None
        finally:
            check.cancel()
