"""One run of a study. It carries its airspace, so a worker needs none of the map's files."""

import hashlib
import time
from dataclasses import dataclass, field, replace

import shapely

from .. import __version__
from ..airspace.airspace import Airspace
from ..airspace.check import check_path
from ..arrays import Floats
from ..errors import Status
from ..planner import plan, warm_up
from ..request import Request
from ..result import Progress, Result
from ..settings import Settings


@dataclass(frozen=True, eq=False)
class Trial:
    name: str  # the same for trials that must give the same result, and only for those
    airspace: Airspace
    request: Request
    settings: Settings


@dataclass(frozen=True, eq=False)
class Outcome:
    result: Result
    cpu_times: list[float] = field(default_factory=list)  # seconds by the end of each generation
    # Segments that fail the exact check in the last generation's fittest curve, which the search
    # alone would have answered with. None with via points, where each leg has its own.
    fittest_breaches: int | None = None

    @property
    def crashed(self) -> bool:
        return self.result.status is Status.UNKNOWN


def trial_of(airspace: Airspace, digest: str, request: Request, settings: Settings) -> Trial:
    essence = (__version__, digest, request, settings.resolved().updated({"threads": 0}))
    name = hashlib.sha256(repr(essence).encode()).hexdigest()[:16]
    return Trial(name, airspace, request, settings)


def digest_of(airspace: Airspace) -> str:
    """Changes with the map's content, so that runs on an older map are not taken as done."""
    digest = hashlib.sha256(repr(len(airspace.zones)).encode())
    for zone in (*airspace.zones, *filter(None, [airspace.fence])):
        digest.update(shapely.to_wkb(zone.footprint, byte_order=1))
        digest.update(repr((zone.floor, zone.ceiling, zone.cost)).encode())
    if terrain := airspace.terrain:
        digest.update(repr([*map(float, terrain.bounds), terrain.heights.shape]).encode())
        digest.update(terrain.heights.tobytes())
    return digest.hexdigest()


def run_trial(trial: Trial) -> Outcome:
    warm_up(trial.settings.method)
    # On one thread, a run need not have its process to itself.
    clock = time.thread_time if trial.settings.threads == 1 else time.process_time
    began, cpu_times = clock(), []
    fittest: tuple[Floats, ...] = ()

    def watch(progress: Progress) -> None:
        nonlocal fittest
        cpu_times.append(clock() - began)
        fittest = progress.candidates[:1]

    result = plan(trial.airspace, trial.request, trial.settings, on_progress=watch)
    breaches = None
    if fittest and not trial.request.via:
        found = check_path(trial.airspace, fittest[0], trial.settings)
        breaches = len({breach.segment for breach in found})
    return Outcome(replace(result, _population=()), cpu_times, breaches)


def crash(error: BaseException) -> Outcome:
    return Outcome(Result(status=Status.UNKNOWN, message=f"{type(error).__name__}: {error}"))
