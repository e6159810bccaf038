"""The search, as the planning worker runs it on the Airspace that it holds.

The planner is imported inside the functions: the node names them, but never loads the compiler.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

from ...arrays import Floats
from ...errors import Status
from ...flight.phases import STEP
from ...polylines import length_of
from ...request import Request
from ...result import Progress, Result, no_trajectory
from ...settings import Settings
from .airspace_tasks import held_airspace
from .worker_link import interrupted, send_note

OF_THE_GOAL = (Status.GOAL_OCCUPIED, Status.GOAL_OUTSIDE_MAP)

_PER_SAMPLE = 2e-4  # seconds to build, send and read one point of a trajectory
_UNNOTICED = 0.1  # seconds past the time limit
_MOST_GIVEN_UP = 0.7  # of the time limit


def search(
    request: Request,
    settings: Settings,
    tolerance: float,
    warm_start: Result | None,
    feedback_rate: float,
) -> tuple[Request, Result]:
    """The request as it was planned, and its result. Progress goes to the node as notes.

    A goal or a stop that is refused gives way to a free point within `tolerance` metres.
    """
    result = _plan(request, settings, warm_start, feedback_rate)
    if tolerance and result.status in OF_THE_GOAL:
        for moved in _moved_to_free_points(request, settings, tolerance):
            if (other := _plan(moved, settings, None, feedback_rate)).status not in OF_THE_GOAL:
                return moved, other
        message = f"{result.message}, and no point within {tolerance:g} m of it is free"
        result = replace(result, message=message)
    return request, result


def delivery_time(path: Floats, settings: Settings) -> float:
    """Seconds by which a search ends early, since a long flight's messages take long to build."""
    seconds = _PER_SAMPLE * length_of(path) / (settings.max_speed * STEP) - _UNNOTICED
    return min(seconds, settings.time_limit * _MOST_GIVEN_UP)


def _moved_to_free_points(
    request: Request, settings: Settings, tolerance: float
) -> Iterator[Request]:
    """First out of the zones that are always there, and then out of those with hours too."""
    from ...airspace.world import World
    from ...navigation.free_point import nearest_free_point

    permanent = World(held_airspace(), settings, request.departure).permanent
    parked = [tuple(other.positions[-1]) for other in request.traffic if not other.lands]
    for airspace in dict.fromkeys([permanent, held_airspace()]):
        goal, *places = (
            nearest_free_point(airspace, point, tolerance, settings, parked) or point
            for point in (request.goal, *(stop.position for stop in request.stops))
        )
        stops = [replace(s, position=p) for s, p in zip(request.stops, places, strict=True)]
        yield replace(request, goal=goal, stops=stops)


def _plan(
    request: Request, settings: Settings, warm_start: Result | None, feedback_rate: float
) -> Result:
    from ...planner import plan

    if interrupted():
        return Result(status=Status.CANCELLED)
    due, had_path, enough = -math.inf, False, math.inf

    def report(progress: Progress) -> None:
        nonlocal due, had_path, enough
        has_path = len(progress.path) > 0
        if (delivery := delivery_time(progress.path, settings)) > 0:
            enough = monotonic() + settings.time_limit - progress.elapsed - delivery
        if progress.elapsed >= due or has_path > had_path:
            due, had_path = progress.elapsed + 1 / feedback_rate, has_path
            send_note(replace(progress, _timed=no_trajectory))  # the node needs only the line

    result = plan(
        held_airspace(),
        request,
        settings,
        cancelled=lambda: interrupted() or monotonic() > enough,
        on_progress=report,
        warm_start=warm_start,
    )
    return replace(result, log=())
