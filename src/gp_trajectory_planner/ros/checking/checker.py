"""The exact check against the newest map and traffic, in a worker that no search keeps busy."""

import math
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field

from std_msgs.msg import Header

from ...arrays import Floats, Point
from ...errors import PlannerError, Status
from ...flight.trajectory import Trajectory
from ...settings import Settings
from ..common.clock import Clock
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.transforms import Transforms
from ..maps.map_source import MapSource
from ..workers import flight_tasks
from ..workers.flight_tasks import Finding, Rules
from ..workers.worker import Call, Worker
from ..workers.worker_process import WorkerLost
from .fleet import Fleet
from .odometry import Odometer

_PATIENCE = 60.0  # seconds


@dataclass(frozen=True)
class Verdict:
    """A path is safe on the map `source` unless there is a fault or an error."""

    source: MapSource | None
    finding: Finding = field(default_factory=Finding)
    error: PlannerError | None = None  # why the path could not be checked

    @property
    def safe(self) -> bool:
        return not (self.finding.faults or self.error)

    @property
    def reason(self) -> str:
        """In words that follow "the flight", unless it is an error's."""
        if self.error:
            return self.error.message
        return "".join(fault.reason for fault in self.finding.faults[:1])


@dataclass(frozen=True)
class Checker:
    worker: Worker
    spare: Worker  # checks while a lost worker's successor warms up
    clock: Clock
    transforms: Transforms
    odometer: Odometer
    fleet: Fleet
    options: Parameters[Options]

    async def check_line(
        self,
        points: Floats,
        header: Header,
        settings: Settings,
        times: Floats | None = None,
        rests: tuple[Point, ...] = (),
    ) -> Verdict:
        async def call(frame: str) -> Call:
            if not len(points):
                raise PlannerError(Status.INVALID_REQUEST, "the path has no poses")
            rules = await self.rules(frame, header, settings, timed=times is not None)
            return flight_tasks.check_line, points, times, rules, rests

        return await self.ask(call)

    async def check_flight(self, flight: Trajectory, frame: str, settings: Settings) -> Verdict:
        """All of a flight that has yet to be published."""

        async def call(map_frame: str) -> Call:
            rules = await self.rules(map_frame, Header(frame_id=frame), settings)
            return flight_tasks.check_flight, flight, -math.inf, rules

        return await self.ask(call)

    async def rules(
        self,
        map_frame: str,
        header: Header,
        settings: Settings,
        ignored: Collection[str] = (),
        *,
        timed: bool = True,
    ) -> Rules:
        placement = await self.transforms.placement_of(map_frame, header, "the path")
        now = self.clock.now()
        traffic = await self.fleet.traffic(map_frame, now) if timed else ()
        return Rules(
            settings=settings,
            placement=placement,
            now=now,
            date=self.clock.date(now) if self.options.current.use_hours else None,
            traffic=tuple(one for one in traffic if one.name not in ignored),
            flexible=self.fleet.flexible,
        )

    async def ask(self, call: Callable[[str], Awaitable[Call]]) -> Verdict:
        """The call is put together once the newest map is read. A lost worker costs one try."""
        for _ in range(3):
            stands_in = self.spare.warm.is_set() and not self.worker.warm.is_set()
            verdict = await self._try(self.spare if stands_in else self.worker, call)
            if not isinstance(verdict.error, WorkerLost):
                break
        return verdict

    async def _try(self, worker: Worker, call: Callable[[str], Awaitable[Call]]) -> Verdict:
        source = None
        try:
            async with worker.turn() as turn:
                source = turn.source
                turn.summary.require_valid()
                task = await call(turn.summary.frame)
                return Verdict(source, await turn.process.call(*task, patience=_PATIENCE))
        except PlannerError as error:
            return Verdict(source, error=error)
        except Exception as error:  # a path that cannot be checked is not safe
            failure = PlannerError(Status.UNKNOWN, f"the check failed: {error!r}")
            return Verdict(source, error=failure)
