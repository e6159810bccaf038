"""The search, as the planning worker runs it on the Airspace that it holds.

The planner is imported inside the functions: the node names them, but never loads the compiler.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

import numpy as np

from ...arrays import Floats
from ...errors import Status
from ...flight.phases import STEP
from ...flight.trajectory import Trajectory
from ...polylines import length_of
from ...request import Request
from ...result import Progress, Result, no_trajectory
from ...settings import Settings
from .airspace_tasks import held_airspace
from .worker_link import interrupted, send_note

OF_THE_GOAL = (Status.GOAL_OCCUPIED, Status.GOAL_OUTSIDE_MAP)

_PER_SAMPLE = 2e-4  # seconds to build, send and read one point of a trajectory
_LEAST_TIME = 0.001  # seconds that a time limit can be
_SOON = 2.5  # seconds
_UNNOTICED = 0.1  # seconds past the time limit
_MOST_GIVEN_UP = 0.7  # of the time limit


def search(
    request: Request,
    settings: Settings,
    tolerance: float,
    margin: float,
    warm_start: Result | None,
    feedback_rate: float,
) -> tuple[Request, Result]:
    """The request as it was planned, and its result. Progress goes to the node as notes.

    A goal or a stop that is refused gives way to a free point within `tolerance` metres.
    The flight keeps up to `margin` metres more than the clearance, where there is room.
    """
    result = _plan_with_margin(request, settings, margin, warm_start, feedback_rate)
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


def _plan_with_margin(
    request: Request,
    settings: Settings,
    margin: float,
    warm_start: Result | None,
    feedback_rate: float,
) -> Result:
    """The flight with the widest margin that does not have to turn back or halt for it.

    Each search but the last, which has no margin, gets half of the time that is left.
    """
    spent, found = 0.0, None
    for part in (*_margins_with_room(margin, request, settings), 0.0):
        if part and found and found.stopped_by == "time_limit":
            continue  # what time is left must go to finding any flight
        seconds = max((settings.time_limit - spent) / (2 if part else 1), _LEAST_TIME)
        wider = settings.updated({"clearance": settings.clearance + part, "time_limit": seconds})
        result = _plan(request, wider, warm_start, feedback_rate)
        spent += result.planning_time
        if result.ok and keeps_going(result):
            found = result
            break
        found = found if found and found.ok else result
        if result.status is Status.CANCELLED:
            break
    assert found
    return replace(found, planning_time=spent)


def keeps_going(result: Result) -> bool:
    """Whether a flight keeps a third of its first speed for a while, unless it arrives sooner."""
    flight = Trajectory.from_rows(result.trajectory)
    speeds = np.linalg.norm(flight.velocities, axis=1)
    soon = flight.times <= min(_SOON, flight.times[-1] - _SOON)
    return bool((speeds[soon] >= speeds[0] / 3).all())


def _margins_with_room(margin: float, request: Request, settings: Settings) -> list[float]:
    """The margin and half of it, if they leave all of the request's points clear, or on a floor."""
    from ...airspace.airspace import space_of
    from ...airspace.check import zones_hit
    from ...airspace.floor import floor_under

    def has_room(part: float) -> bool:
        wider = settings.updated({"clearance": settings.clearance + part})
        space = space_of(held_airspace(), wider)
        return all(
            set(zones_hit(space, point, point)) <= set(floor_under(held_airspace(), space, point))
            for point in points
        )

    points = [request.start, *request.via, *(stop.position for stop in request.stops), request.goal]
    return [part for part in (margin, margin / 2) if part and has_room(part)]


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
