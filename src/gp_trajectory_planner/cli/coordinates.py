"""From the user's coordinates and true north to the planner's plane, and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..airspace.airspace import Airspace
from ..airspace.check import as_point, check_path
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..formats.maps import Frame, LoadedMap
from ..formats.maps.frames.compass import Compass
from ..formats.saved_result import Run
from ..missions.tracks import in_short_pieces
from ..request import Request, as_given, stop_label
from ..result import Result
from ..settings import Settings

# A UTM metre is up to 0.04% longer than a true one, so a clearance measures that much less there.
_GRID_SCALE = 1.0005


def stops_of(request: Request) -> list[Point]:
    """The start, the via points or the stops as they are listed, and the goal."""
    return [request.start, *request.via, *(stop.position for stop in request.stops), request.goal]


def names_of(request: Request) -> list[str]:
    """What messages call each of those."""
    vias = [f"the via point {number}" for number in range(1, len(request.via) + 1)]
    stops = [stop_label(request, index) for index in range(len(request.stops))]
    return ["the start", *vias, *stops, "the goal"]


def moved_to(request: Request, points: Sequence[Point]) -> Request:
    """The request with other points, in the order of `stops_of`."""
    start, *between, goal = points
    stops = [replace(stop, position=p) for stop, p in zip(request.stops, between, strict=False)]
    return replace(request, start=start, goal=goal, via=() if stops else between, stops=stops)


def compass_for(request: Request, frame: Frame) -> Compass:
    """At the middle of a request that is in the planner's metres."""
    return Compass.at(frame, stops_of(request))


def local_request(typed: Request, loaded: LoadedMap) -> Request:
    """The request in the planner's metres and axes. A probable mistake in a point is refused."""
    for number, (name, point) in enumerate(zip(names_of(typed), stops_of(typed), strict=True)):
        if doubt := loaded.doubt_about(point):
            status = Status.GOAL_OUTSIDE_MAP if number else Status.START_OUTSIDE_MAP
            raise PlannerError(status, f"{name} {point} {doubt}")
    request = moved_to(typed, loaded.frame.to_local(stops_of(typed)).tolist())
    compass = compass_for(request, loaded.frame)
    return replace(
        request,
        start_heading=compass.heading(request.start_heading),
        goal_heading=compass.heading(request.goal_heading),
        start_velocity=as_point(compass.for_motion.vectors(request.start_velocity)),
        start_acceleration=as_point(compass.for_motion.vectors(request.start_acceleration)),
        stops=[replace(stop, heading=compass.heading(stop.heading)) for stop in request.stops],
    )


def local_wind(settings: Settings, frame: Frame, points: Sequence[Point]) -> Settings:
    """The settings with their wind along the planner's axes, at these points of its plane."""
    return settings.updated({"wind": Compass.at(frame, points).vectors(settings.wind).tolist()})


def local_settings(settings: Settings, loaded: LoadedMap, request: Request) -> Settings:
    """The settings for a request that is in the planner's metres."""
    settings = local_wind(settings, loaded.frame, stops_of(request))
    if loaded.frame.geographic:
        return _projection_proof(settings, loaded.airspace, request)
    return settings


def in_users_words(result: Result, request: Request, typed: Request) -> Result:
    """The result, with the points in its message as they were typed."""
    given = ["({:.15g}, {:.15g}, {:.15g})".format(*stop) for stop in stops_of(typed)]
    return replace(result, message=as_given(result.message, stops_of(request), given))


def _projection_proof(settings: Settings, airspace: Airspace, request: Request) -> Settings:
    """Settings under which a path in degrees keeps its clearance when it is measured in UTM.

    They are unchanged if one of the request's own points is too near a zone for that.
    """
    wider = settings.updated({"clearance": min(settings.clearance * _GRID_SCALE, 1e4)})
    for stop in stops_of(request):
        if any(breach.zone for breach in check_path(airspace, [stop], wider)):
            return settings
    return wider


def in_users_coordinates(run: Run, frame: Frame) -> Run:
    """The run, with the path, the trajectory, the visits and the front that its result gives."""
    true = compass_for(run.request, frame).reversed

    def converted(flight: Result) -> Result:
        return replace(
            flight,
            path=users_path(flight.path, frame, run.request, run.stops, run.settings),
            trajectory=users_trajectory(flight.trajectory, frame, run.request, run.stops),
        )

    answer, front = converted(run.result), tuple(map(converted, run.result.front))
    visits = tuple(
        replace(visit, position=run.stops[visit.index + 1], heading=true.heading(visit.heading))
        for visit in run.result.stops
    )
    return replace(
        run, frame=frame, path=answer.path, trajectory=answer.trajectory, front=front, visits=visits
    )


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
    """Its positions in the map's own coordinates. The rest is east, north and up, in metres."""
    rows, true = rows.copy(), compass_for(request, frame).reversed
    for motion in (slice(4, 7), slice(7, 10)):
        rows[:, motion] = true.for_motion.vectors(rows[:, motion])
    rows[:, 10] = true.yaws(rows[:, 10])
    rows[:, 1:4] = _converted(rows[:, 1:4], frame, request, stops)
    return rows


def _converted(path: Floats, frame: Frame, request: Request, stops: Sequence[Point]) -> Floats:
    converted = frame.from_local(path)
    for local, typed in zip(stops_of(request), stops, strict=True):
        converted[np.equal(path[:, :2], local[:2]).all(axis=1), :2] = typed[:2]
    return converted
