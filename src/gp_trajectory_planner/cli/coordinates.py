"""From the points that a user types to the planner's request, and from its path back."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..airspace.airspace import Airspace
from ..airspace.check import check_path
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..formats.maps import Frame, LoadedMap
from ..formats.saved_result import Run
from ..missions.tracks import in_short_pieces
from ..request import Request, as_given
from ..result import Result
from ..settings import Settings

# A UTM metre is up to 0.04% longer than a true one, so a clearance measures that much less there.
_GRID_SCALE = 1.0005


def stops_of(request: Request) -> list[Point]:
    return [request.start, *request.via, request.goal]


def radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees)


def local_request(typed: Request, loaded: LoadedMap) -> Request:
    """The request in the planner's metres. A point that is probably a mistake is refused."""
    named = [
        ("start", typed.start, Status.START_OUTSIDE_MAP),
        *((f"via point {n}", via, Status.GOAL_OUTSIDE_MAP) for n, via in enumerate(typed.via, 1)),
        ("goal", typed.goal, Status.GOAL_OUTSIDE_MAP),
    ]
    for name, point, status in named:
        if doubt := loaded.doubt_about(point):
            raise PlannerError(status, f"the {name} {point} {doubt}")
    start, *via, goal = loaded.frame.to_local(stops_of(typed)).tolist()
    return replace(typed, start=start, goal=goal, via=via)


def in_users_words(result: Result, request: Request, typed: Request) -> Result:
    """The result, with the points in its message as they were typed."""
    given = ["({:.15g}, {:.15g}, {:.15g})".format(*stop) for stop in stops_of(typed)]
    return replace(result, message=as_given(result.message, stops_of(request), given))


def projection_proof(settings: Settings, airspace: Airspace, request: Request) -> Settings:
    """Settings under which a path in degrees keeps its clearance when it is measured in UTM.

    They are unchanged if one of the request's own points is too near a zone for that.
    """
    wider = settings.updated({"clearance": min(settings.clearance * _GRID_SCALE, 1e4)})
    for stop in stops_of(request):
        if any(breach.zone for breach in check_path(airspace, [stop], wider)):
            return settings
    return wider


def in_users_coordinates(run: Run, frame: Frame) -> Run:
    """The run, with the path, the trajectory and the front that its result gives."""

    def converted(flight: Result) -> Result:
        return replace(
            flight,
            path=users_path(flight.path, frame, run.request, run.stops, run.settings),
            trajectory=users_trajectory(flight.trajectory, frame, run.request, run.stops),
        )

    answer, front = converted(run.result), tuple(map(converted, run.result.front))
    return replace(run, frame=frame, path=answer.path, trajectory=answer.trajectory, front=front)


def users_path(
    path: Floats, frame: Frame, request: Request, stops: Sequence[Point], settings: Settings
) -> Floats:
    """The path in the map's own coordinates, through the points exactly as they were typed."""
    if not len(path):
        return path
    if frame.origin is not None and frame.crs != "local":  # it was planned in another plane
        path = in_short_pieces(path, settings.min_turn_radius)
    return _converted(path, frame, request, stops)


def users_trajectory(
    rows: Floats, frame: Frame, request: Request, stops: Sequence[Point]
) -> Floats:
    """Its positions in the map's own coordinates. The rest stays east, north and up, in metres."""
    rows = rows.copy()
    rows[:, 1:4] = _converted(rows[:, 1:4], frame, request, stops)
    return rows


def _converted(path: Floats, frame: Frame, request: Request, stops: Sequence[Point]) -> Floats:
    converted = frame.from_local(path)
    for local, typed in zip(stops_of(request), stops, strict=True):
        converted[np.equal(path[:, :2], local[:2]).all(axis=1), :2] = typed[:2]
    return converted
