"""The one entry point: an airspace, a request and settings go in, and a result comes out."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from .airspace.airspace import Airspace
from .airspace.check import check_path
from .airspace.terrain import Terrain
from .airspace.timetable import Timetable
from .airspace.zone import Zone
from .arrays import Floats
from .errors import PlannerError, Status
from .evolution.crew import Crew
from .evolution.methods import method_for
from .itinerary import Itinerary
from .request import Request
from .result import Progress, Result
from .search import STRAIGHT, Search
from .settings import SearchSettings, Settings, part_of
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
    settings = (settings or Settings()).resolved()
    warm_up(settings.method)
    return _plan(airspace, request, settings, cancelled, on_progress, warm_start)


def _plan(
    airspace: Airspace,
    request: Request,
    settings: Settings,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    warm_start: Result | None = None,
) -> Result:
    began = time.monotonic()
    deadline = began + settings.time_limit - min(_RESERVE, settings.time_limit / 10)
    known = warm_start._population if warm_start else ()
    try:
        with Crew(settings.threads, deadline, cancelled) as crew:
            itinerary = Itinerary(airspace, request, settings, crew.halt)
            search = Search(itinerary, part_of(settings, SearchSettings), crew, began, known)
            while True:
                if on_progress:
                    on_progress(search.progress())
                if stopped_by := search.stop_reason():
                    break
                search.step()
    except PlannerError as refusal:
        elapsed = time.monotonic() - began
        return Result(status=refusal.status, message=refusal.message, planning_time=elapsed)

    flight = search.flight() if search.flight else None
    if flight and not flight.fault:
        answer = Result(
            status=Status.OK,
            path=flight.path,
            length=float(np.linalg.norm(np.diff(flight.path, axis=0), axis=1).sum()),
            cost=search.cost,
            trajectory=flight.trajectory.rows,
            duration=flight.time,
            energy=flight.energy,
        )
    elif flight and stopped_by != "cancel":
        trouble = itinerary.flyer.opening.trouble or f"the best flight found {flight.fault}"
        answer = Result(status=Status.NO_VALID_PATH, message=trouble)
    else:
        status, message = _FAILURES.get(stopped_by, _NO_PATH)
        message = message.format(limit=settings.time_limit, generations=search.generation)
        answer = Result(status=status, message=message)
    return replace(
        answer,
        generations=search.generation,
        evaluations=search.evaluations,
        expression=search.expression,
        stopped_by=stopped_by,
        log=tuple(search.log),
        _population=search.keepsakes(),
        planning_time=time.monotonic() - began,
    )


def retrace(airspace: Airspace, request: Request, settings: Settings, expression: str) -> Floats:
    """The path that a result's expression defines. It is parsed, not run, and not checked."""
    with Crew(1, math.inf) as crew:
        itinerary = Itinerary(airspace, request, settings.resolved(), crew.halt)
        lines = [line.strip() for line in expression.strip().splitlines()]
        if len(lines) != len(itinerary.legs):
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"the expression has {len(lines)} lines for {len(itinerary.legs)} legs",
            )
        paths = []
        for leg, line in zip(itinerary.legs, lines, strict=True):
            method = method_for(leg, crew)
            paths.append(
                np.array(leg.course[:2]) if line == STRAIGHT else method.path(method.parse(line))
            )
        return itinerary.with_ends(itinerary.joined(paths))


@cache
def warm_up(method: str = "guided") -> None:
    """Compiles a method's kernels, or loads them from the cache. `plan` does so off the clock."""
    mast = Zone.from_outline([(4, 4), (6, 4), (6, 6), (4, 6)], ceiling=5)
    airspace = Airspace([mast], terrain=Terrain(np.zeros((2, 2)), origin=(0, 0), spacing=(10, 10)))
    settings = Settings(method=method, population=6, generations=1, time_limit=3600, min_agl=1)
    start, goal, settings = (1, 5, 0), (9, 5, 2), settings.resolved()
    first = _plan(airspace, Request(start, goal), settings, on_progress=lambda _: None)
    bent, once = Request(start, goal, via=[(1, 6, 1)]), settings.updated({"generations": 0})
    _plan(airspace, bent, once.updated({"min_turn_radius": 0.1}), warm_start=first)
    _plan(airspace, Request(start, (1, 6, 2)), once)
    check_path(airspace, [(1, 5, 2), (9, 5, 2)])
    Timetable(airspace, settings, traffic=[Traffic("", [0], [goal])]).conflict([0], [start])
