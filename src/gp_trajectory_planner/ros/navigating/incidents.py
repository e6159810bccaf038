"""With `incident_folder`, saves what is needed to repeat a plan that ended badly."""

import asyncio
from pathlib import Path

from rclpy.impl.rcutils_logger import RcutilsLogger

from ...errors import PlannerError
from ...formats.incident import Incident
from ..common.options import Options
from ..common.parameters import Parameters
from ..maps.map_source import MapSource, read_map
from ..maps.map_store import MapStore
from ..planning.plans import Plan
from ..workers.worker import PATIENCE, Worker

_MOST_WAITING = 3  # incidents, each of which keeps its map in memory


class Incidents:
    """The files are written by a worker that no flight waits for."""

    def __init__(
        self, options: Parameters[Options], maps: MapStore, worker: Worker, logger: RcutilsLogger
    ) -> None:
        self._options, self._maps, self._worker, self._logger = options, maps, worker, logger
        self._tasks: set[asyncio.Task[None]] = set()

    def save(self, cause: str, plan: Plan | None) -> None:
        """With the map that the plan was checked on, or else the newest. No plan, no incident."""
        options = self._options.current
        if not (
            options.incident_folder and plan and (source := plan.checked_on or self._maps.newest)
        ):
            return
        if len(self._tasks) >= _MOST_WAITING:
            self._logger.warning("incidents come too fast to save all", throttle_duration_sec=5)
            return
        incident = Incident(cause, plan.request, plan.search_settings or plan.settings)
        place = Path(options.incident_folder).expanduser(), options.incident_space * 1e6
        task = asyncio.create_task(self._write(incident, source, *place))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _write(self, incident: Incident, source: MapSource, *place: object) -> None:
        try:
            async with self._worker.turn(with_map=False) as turn:
                file = await turn.process.call(
                    _written, incident, source, *place, patience=PATIENCE
                )
        except (PlannerError, OSError) as error:
            self._logger.error(f"an incident could not be saved: {error}")
        else:
            self._logger.warning(f"saved an incident; to repeat it: gp-planner replay {file}")


def _written(incident: Incident, source: MapSource, folder: Path, most_bytes: float) -> Path:
    """Runs in the worker."""
    from ...formats.incident import save_incident

    contents, _ = read_map(source)
    return save_incident(
        folder, most_bytes, incident, contents.zones, contents.terrain, contents.fence
    )
