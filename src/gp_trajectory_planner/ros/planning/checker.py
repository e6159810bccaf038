"""The exact check against the newest map, in a worker that no search keeps busy."""

from dataclasses import dataclass, field

from builtin_interfaces.msg import Time as Stamp

from gp_trajectory_planner.msg import Breach

from ...arrays import Floats
from ...errors import PlannerError, Status
from ...settings import Settings
from ..common.transforms import Transforms
from ..maps.map_source import MapSource
from ..workers import airspace_tasks
from ..workers.worker import Worker
from ..workers.worker_process import WorkerLost

_PATIENCE = 60.0  # seconds


@dataclass(frozen=True)
class Verdict:
    """A path is safe on the map `source` unless there is a breach or an error."""

    source: MapSource | None
    breaches: list[Breach] = field(default_factory=list)
    error: PlannerError | None = None  # why the path could not be checked

    @property
    def safe(self) -> bool:
        return not (self.breaches or self.error)

    @property
    def reason(self) -> str:
        if self.error:
            return self.error.message
        return "; ".join(f"segment {b.segment} {b.reason}" for b in self.breaches[:1])


class Checker:
    def __init__(self, worker: Worker, transforms: Transforms) -> None:
        self._worker, self._transforms = worker, transforms

    async def check(
        self, path: Floats, frame: str, settings: Settings, stamp: Stamp | None = None
    ) -> Verdict:
        """Waits for the newest map to be read. A lost worker's successor gets one try."""
        for _ in range(2):
            verdict = await self._check(path, frame, settings, stamp)
            if not isinstance(verdict.error, WorkerLost):
                break
        return verdict

    async def _check(
        self, path: Floats, frame: str, settings: Settings, stamp: Stamp | None
    ) -> Verdict:
        source = None
        try:
            async with self._worker.turn() as turn:
                source = turn.source
                turn.summary.require_valid()
                if not len(path):
                    raise PlannerError(Status.INVALID_REQUEST, "the path has no poses")
                points = await self._transforms.points_in(turn.summary.frame, path, frame, stamp)
                check = turn.process.call(
                    airspace_tasks.check, points, settings, patience=_PATIENCE
                )
                return Verdict(source, await check)
        except PlannerError as error:
            return Verdict(source, error=error)
        except Exception as error:  # a path that cannot be checked is not safe
            failure = PlannerError(Status.UNKNOWN, f"the check failed: {error!r}")
            return Verdict(source, error=failure)
