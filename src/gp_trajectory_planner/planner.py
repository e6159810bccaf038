"""The one entry point: an airspace, a request and settings go in, and a result comes out."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from .airspace.airspace import Airspace
from .airspace.check import check_path
from .airspace.terrain import Terrain
from .airspace.voxels import warm_up_voxels
from .airspace.zone import Zone
from .arrays import Floats
from .errors import PlannerError, Status
from .evolution.thread_pool import ThreadPool
from .polylines import length_of
from .request import Request
from .result import Progress, Result
from .routes.raster.search import warm_up_raster
from .search.candidate import Candidate, Polyline
from .search.generations import Search, cost_of
from .search.itinerary import Itinerary, may_be_flown
from .search.retracing import retraced
from .settings import SearchSettings, Settings, part_of
from .tours.tour import plan_tour, warm_up_tours
from .traffic import Traffic

_RESERVE = 0.02  # seconds of the time limit kept for winding down and the last check

_FAILURES = {
    "cancel": (Status.CANCELLED, "cancelled before a valid path was found"),
    "time_limit": (Status.TIMEOUT, "no valid path was found within the time limit of {limit:g} s"),
}
_NO_PATH = (Status.NO_VALID_PATH, "no valid path was found in {generations} generations")


def plan(
    airspace: Airspace,
    request: Request,
    settings: Settings | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """The cheapest path found that passes `check_path`, or a status that says why there is none.

    `cancelled` is polled from another thread; once it is true, the best valid path so far is
    returned. `on_progress` is called after every generation. `warm_start` is an earlier result
    for the same goal, whose last population the search begins with.
    """
    if not isinstance(airspace, Airspace):
        raise TypeError(
            "plan needs an Airspace, such as Airspace(zones) or load_map(files).airspace, "
            f"not a {type(airspace).__name__}"
        )
    settings = (settings or Settings()).resolved()
    _warm_up_search(settings.method)
    if may_be_flown(request, settings):
        _warm_up_flights()
    planner = partial(plan_tour, _plan) if request.stops else _plan
    if request.stops:
        warm_up_tours()
    deadline = time.monotonic() + settings.time_limit - min(_RESERVE, settings.time_limit / 10)
    return planner(airspace, request, settings, deadline, cancelled, on_progress, warm_start)


def _plan(
    airspace: Airspace,
    request: Request,
    settings: Settings,
    deadline: float = math.inf,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Plans a request without stops, until a deadline on `time.monotonic`."""
    began = time.monotonic()
    known = warm_start._population if warm_start else ()
    try:
        with ThreadPool(settings.threads, deadline, cancelled) as pool:
            itinerary = Itinerary(airspace, request, settings, pool.halt)
            search = Search(itinerary, part_of(settings, SearchSettings), pool, began, known)
            while True:
                if on_progress:
                    on_progress(search.progress())
                if stopped_by := search.stop_reason():
                    break
                search.step()
    except PlannerError as refusal:
        elapsed = time.monotonic() - began
        return Result(status=refusal.status, message=refusal.message, planning_time=elapsed)

    return replace(
        _outcome(search, itinerary, stopped_by, settings),
        generations=search.generation,
        evaluations=search.evaluations,
        stopped_by=stopped_by,
        log=tuple(search.log),
        _population=search.warm_start(),
        planning_time=time.monotonic() - began,
    )


def _outcome(search: Search, itinerary: Itinerary, stopped_by: str, settings: Settings) -> Result:
    best = search.archive.best
    if best and not best.flight.fault:
        front = tuple(map(_success, search.archive.front())) if settings.front else ()
        return replace(_success(best), front=front)
    trouble, fault = (
        itinerary.validator.opening.trouble,
        best.flight.fault if best else search.fault,
    )
    if (trouble or fault) and stopped_by != "cancel":
        message = trouble or f"the best flight found {fault}"
        return Result(status=Status.NO_VALID_PATH, message=message)
    status, message = _FAILURES.get(stopped_by, _NO_PATH)
    message = message.format(limit=settings.time_limit, generations=search.generation)
    return Result(status=status, message=message)


def _success(candidate: Candidate | Polyline) -> Result:
    flight = candidate.flight
    assert flight
    return Result(
        status=Status.OK,
        path=flight.path,
        length=length_of(flight.path),
        cost=cost_of(candidate),
        trajectory=flight.trajectory.rows,
        duration=flight.plain.time,
        energy=flight.plain.energy,
        risk=flight.risk,
        expression=candidate.expression,
    )


def retrace(airspace: Airspace, request: Request, settings: Settings, expression: str) -> Floats:
    """The path that a result's expression defines. It is parsed, not run. Check it before use."""
    if request.stops:
        raise PlannerError(Status.INVALID_REQUEST, "a tour of stops cannot be retraced")
    with ThreadPool(1, math.inf) as pool:
        itinerary = Itinerary(airspace, request, settings.resolved(), pool.halt)
        return retraced(itinerary, expression, pool)


def warm_up(method: str = "guided") -> None:
    """Compiles a method's kernels, or loads them from the cache. `plan` does so off the clock."""
    _warm_up_search(method)
    warm_up_tours()
    _warm_up_flights()
    warm_up_voxels()


@cache
def _warm_up_search(method: str) -> None:
    airspace, request, settings = _exercise(method)
    first = _plan(airspace, request, settings, on_progress=lambda _: None)
    bent, once = replace(request, via=[(1, 6, 1)]), settings.updated({"generations": 0})
    _plan(airspace, bent, once.updated({"min_turn_radius": 0.1}), warm_start=first)
    _plan(airspace, replace(request, goal=(1, 6, 2)), once)
    check_path(airspace, [(1, 5, 2), (9, 5, 2)])
    warm_up_raster()


@cache
def _warm_up_flights() -> None:
    airspace, request, settings = _exercise("guided")
    crossing = Traffic("", [0, 1], [(1, 9, 2), (5, 9, 2)])
    request = replace(request, goal=(1, 7, 2), traffic=[crossing])
    _plan(airspace, request, settings.updated({"separation": 0.1}))


def _exercise(method: str) -> tuple[Airspace, Request, Settings]:
    mast = Zone.from_outline([(4, 4), (6, 4), (6, 6), (4, 6)], ceiling=5)
    airspace = Airspace([mast], terrain=Terrain(np.zeros((2, 2)), origin=(0, 0), spacing=(10, 10)))
    settings = Settings(method=method, population=6, generations=1, time_limit=3600, min_agl=1)
    return airspace, Request((1, 5, 0), (9, 5, 2)), settings.resolved()
