"""The record of each run, in a file of its own, from which a study resumes."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import PlannerError, Status
from ..formats.atomic import write_text
from .trials import Outcome

VERSION = 2  # 1 had no duration and no energy


@dataclass(frozen=True, kw_only=True)
class Record:
    """What the tables and plots need of a run. None stands where there is no finite value."""

    status: str
    length: float | None
    cost: float | None
    fitness: float | None
    generations: int
    evaluations: int
    mean_size: float | None
    fittest_breaches: int | None
    stopped_by: str
    message: str
    wall_time: float
    cpu_time: float
    fitnesses: list[float | None]  # these three by generation
    mean_sizes: list[float | None]
    cpu_times: list[float]
    path: list[list[float]]  # in the planner's metres
    duration: float | None = None
    energy: float | None = None


def record_of(outcome: Outcome) -> Record:
    result, cpu_times = outcome.result, outcome.cpu_times
    log = {row.generation: row for row in result.log}  # a generation that was deleted has no row
    rows = [log.get(generation) for generation in range(result.generations + 1)]
    fitnesses = [_finite(row.best_fitness) if row else None for row in rows]
    sizes = [row.mean_size if row else None for row in rows]
    return Record(
        status=result.status.name,
        length=result.length if result.ok else None,
        cost=_finite(result.cost),
        fitness=fitnesses[-1],
        generations=result.generations,
        evaluations=result.evaluations,
        mean_size=sizes[-1],
        fittest_breaches=outcome.fittest_breaches,
        stopped_by=result.stopped_by,
        message=result.message,
        wall_time=result.planning_time,
        cpu_time=max(cpu_times, default=0.0),
        fitnesses=fitnesses,
        mean_sizes=sizes,
        cpu_times=cpu_times,
        path=result.path.tolist(),
        duration=result.duration if result.ok else None,
        energy=result.energy if result.ok else None,
    )


class Archive:
    """A folder of records, by trial name. Several studies may share one, and so their runs."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot make the folder {folder}: {error.strerror}"
            raise PlannerError(Status.INVALID_REQUEST, message) from None

    def save(self, name: str, record: Record) -> None:
        write_text(self._file(name), json.dumps({"version": VERSION, **asdict(record)}) + "\n")

    def load(self, name: str) -> Record | None:
        """None if the run has yet to be made: it has no record, a damaged one, or it crashed."""
        try:
            content = json.loads(self._file(name).read_bytes())
            version = content.pop("version", 1)
            record = Record(**content) if version in range(1, VERSION + 1) else None
        except (OSError, ValueError, TypeError, AttributeError):
            return None
        if record is None:
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"{self._file(name)} has version {version!r}, "
                f"and this release reads up to version {VERSION}",
            )
        return None if record.status == Status.UNKNOWN.name else record

    def _file(self, name: str) -> Path:
        return self.folder / f"{name}.record.json"


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
