"""A request as the search sees it: its world, its legs, and the optimiser's scene."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import as_point, check_path
from ..airspace.collision import CLEAR, blocker
from ..airspace.conflicts import flight_conflict
from ..airspace.exposure import toll
from ..airspace.space import Space
from ..airspace.world import World
from ..arrays import Floats, Point
from ..curves.cost import price
from ..curves.course import ANY_DIRECTION, Course, course_of
from ..evolution.method import Leg
from ..evolution.timed.problem import TimedProblem
from ..flight.ends import cruise_points
from ..flight.escape import escape_entry
from ..flight.joints import heading_through, joined
from ..flight.opening import opening_of
from ..flight.phases import LONGEST_FLIGHT, POSITION, STEP, end_of, sampled
from ..flight.prices import pace_of
from ..flight.vehicle import beaten_by_wind, vehicle_of
from ..flight.waiting import cruise_end_windows, held_back
from ..polylines import length_of, without_repeats
from ..request import Request
from ..routes.scout import Scout
from ..settings import SearchSettings, Settings, VehicleSettings, part_of
from ..trajectory.initial_guess import Start, usual_straight
from ..trajectory.optimiser import Optimiser, Scene
from ..trajectory.spline import Spline
from ..trajectory.weights import Weights
from .validator import Validator
from .weight_space import LegWeights, TradeOffs

_MARGIN = 0.02  # metres at most that the search keeps beyond the clearance
_AHEAD = math.cos(math.radians(35))  # a route that sets off within this of the motion needs no stop
_DEEP = 0.7  # of the separation
_SPARE_TIME = 0.01  # seconds kept from the beginning of a safe interval
_PER_SAMPLE, _PER_POINT = 2e-6, 1e-5  # seconds of work, in a trajectory and in a path


class Itinerary:
    """The request cut into legs at its via points. Raises PlannerError for an unusable point.

    `is_flown` says that a candidate is a flight, and not just a line that is timed afterwards.
    `is_optimised` says that the optimiser makes those flights, as it does for all methods but
    `paper`.
    """

    def __init__(
        self, airspace: Airspace, request: Request, settings: Settings, halt: np.ndarray
    ) -> None:
        vehicle, search = part_of(settings, VehicleSettings), part_of(settings, SearchSettings)
        self.world = world = World.of(airspace, request, settings)
        self.airspace = airspace = world.permanent
        self._request, self.vehicle = request, vehicle
        points = cruise_points(airspace, request, vehicle)
        model = vehicle_of(vehicle)
        start_heading = request.start_heading
        may_escape = world.is_timed and vehicle.escape_clearance
        if may_escape and (entry := escape_entry(world, request, model, points[0])) != points[0]:
            points = [entry, *(points[1:] or points)]
            start_heading = math.atan2(entry[1] - request.start[1], entry[0] - request.start[0])
        stops = np.array([request.start, *points, request.goal])
        ceiling = beaten_by_wind(model, airspace.terrain, stops)
        self.space = space = _below(space_of(airspace, vehicle), ceiling)
        opening = opening_of(airspace, request, vehicle, model, points[0])
        if world.is_timed:
            opening = held_back(world, opening)
        self.validator = Validator(world, request, vehicle, model, opening, points[-1])
        self.is_flown = world.is_timed or _needs_optimiser(request, vehicle)
        self.is_optimised = self.is_flown and search.method != "paper"
        trades = vehicle.front or (vehicle.max_energy and vehicle.objective != "energy")
        self.trade_offs = TradeOffs(vehicle) if trades else None
        points = [opening.stop, *(points[1:] or points)]
        self._whole = course_of(points[0], points[-1], vehicle)
        headings = [start_heading, *self._via_headings(points, halt), request.goal_heading]
        if any(opening.state[1][:2]):
            headings[0] = math.atan2(opening.state[1][1], opening.state[1][0])
        self.legs = []
        for n, (a, b) in enumerate(pairwise(points)):
            level = (n > 0, n < len(points) - 2)
            pace = pace_of(model, vehicle.objective, airspace.terrain, (a, b))
            course = course_of(a, b, vehicle, (headings[n], headings[n + 1]), level, pace)
            strict = _with_margin(space, course)
            weights = (
                LegWeights(self.trade_offs, model, airspace.terrain, course)
                if self.trade_offs
                else None
            )
            leg = Leg(airspace, vehicle, search, course, strict, space, self.is_optimised, weights)
            self.legs.append(leg)
        self.scene = Scene(
            space=space,
            dynamic=world.dynamic,
            terrain=airspace.terrain,
            vehicle=model,
            settings=vehicle,
            start=Start(opening.state, float(opening.lead[:, 0].sum())),
            depart=self.legs[0].course.depart,
            arrive=self.legs[-1].course.arrive,
        )

    @cached_property
    def timed_problem(self) -> TimedProblem:
        """What the population that evolves the whole flight in space and time is given."""
        landing = next(iter(self.validator.landing), None)
        windows = cruise_end_windows(self.world, self._request.goal, landing)
        weights = Weights.of(self.vehicle.objective)
        return TimedProblem(self.world, self.scene, self.legs, windows, weights, self.ways_onto)

    def earliest_end(self, time: float) -> float:
        """The beginning of the safe interval in which a cruise that ends at this time does."""
        begins = self.timed_problem.end_windows[:, 0]
        begin = float(begins[begins <= time].max(initial=0.0))
        return begin and begin + _SPARE_TIME

    def ways_onto(self, route: Floats) -> list[Floats]:
        """The first leg's corners from the vehicle's own state, in order of promise.

        A route begins where the vehicle could stop. One way leads through that point, and another,
        if there is one, cuts across to the route.
        """
        opening = self.validator.opening
        if opening.brake is None or not len(opening.brake):
            return [route]
        braking = sampled(opening.brake, end_of(opening.brake)[0]).positions
        through = np.vstack([self._corners(braking)[:-1], route])
        direct = self._corners(through)
        if not 1 < len(direct) < len(through):
            return [through]
        step, velocity = direct[1] - direct[0], opening.state[1]
        ahead = step @ velocity >= _AHEAD * np.linalg.norm(step) * np.linalg.norm(velocity)
        return [direct, through] if ahead else [through, direct]

    def clutter(self, paths: Sequence[Floats]) -> float:
        """The usual metres between those corners of the paths that permanent zones force."""
        return usual_straight([self._corners(path) for path in paths])

    def is_deep_in_conflict(self, spline: Spline) -> bool:
        """Whether a spline comes well within a vehicle's separation, and so is no near miss."""
        dynamic = self.world.dynamic
        near = dynamic._replace(separation=_DEEP * dynamic.separation)
        points = np.vstack([spline.phases()[:, POSITION], spline.nodes[-1, :3]])
        return flight_conflict(near, np.column_stack([spline.knots, points]))[1] >= len(
            self.world.windows
        )

    def _corners(self, path: Floats) -> Floats:
        return self._simplifier.corners(path)

    @cached_property
    def _simplifier(self) -> Optimiser:
        return Optimiser(self.scene, Weights.of(self.vehicle.objective), np.zeros(1, np.bool_))

    def is_straight(self, leg: Leg) -> bool:
        """Whether the straight line is allowed, and nothing could be cheaper."""
        course = leg.course
        if course.start == course.goal:
            return ANY_DIRECTION in (course.depart, course.arrive) or course.depart == course.arrive
        step = np.subtract(course.goal, course.start)
        if step[2] and (course.level_start or course.level_goal):
            return False
        for heading in {course.depart, course.arrive} - {ANY_DIRECTION}:
            if math.dist(step[:2] / max(math.hypot(*step[:2]), 1e-12), heading[:2]) > 1e-6:
                return False
        if blocker(leg.exact_space, course.start, course.goal, False) != CLEAR:
            return False
        too_steep = check_path(self.airspace, [course.start, course.goal], self.vehicle)
        return not too_steep and not toll(self.space, course.start, course.goal, 1e-9)

    def joined(self, paths: Sequence[Floats]) -> Floats:
        """The line that is cruised, from a path for each leg."""
        vehicle = self.vehicle
        radius = max(leg.course.corner_radius for leg in self.legs)
        path = joined(self.space, paths, 0.0 if vehicle.min_turn_radius else radius)
        if len(paths) > 1 and check_path(self.airspace, path, vehicle):
            path = joined(self.space, paths, 0.0)  # rounding a joint can make it too steep
        return path

    def with_ends(self, cruise: Floats) -> Floats:
        """The whole line of a flight from rest."""
        return without_repeats(np.vstack([self._request.start, cruise, self._request.goal]))

    def closing_time(self, paths: Sequence[Floats]) -> float:
        """About the seconds that it takes to sample and check a flight along these paths."""
        duration = sum(length_of(path[:, -3:]) for path in paths) / self.vehicle.max_speed
        duration = max(duration, paths[-1][-1, 0] * (paths[-1].shape[1] == 4))
        samples = min(duration, LONGEST_FLIGHT) / STEP
        seconds = _PER_SAMPLE * samples + _PER_POINT * sum(map(len, paths))
        return min(seconds * (3 if self.is_flown else 1), self.legs[0].settings.time_limit / 3)

    def cost(self, path: Floats) -> float:
        return price(self.space, self._whole, path, 0, len(path) - 1)[0]

    def _via_headings(self, points: list[Point], halt: np.ndarray) -> list[float | None]:
        """Fixed before the search, from coarse routes, so that each leg can evolve on its own."""
        radius = self.vehicle.min_turn_radius
        if not radius or len(points) == 2:
            return [None] * (len(points) - 2)
        agile = replace(self.vehicle, min_turn_radius=0.0, max_climb_angle=90.0)
        routes = []
        for a, b in pairwise(points):
            route = Scout(self.space, self.space, course_of(a, b, agile), halt).first_route(0)
            routes.append(np.array([a, b]) if route is None else route)
        given = dict(self._request._via_headings)
        return [
            given[via]
            if via in given
            else heading_through(
                self.space, via, as_point(way_in[-2]), as_point(way_out[1]), radius
            )
            for via, (way_in, way_out) in zip(points[1:], pairwise(routes), strict=False)
        ]


def may_be_flown(request: Request, settings: VehicleSettings) -> bool:
    """Whether its flights may need the optimiser, before a look at the map's hours."""
    return bool(request.departure or request.traffic) or _needs_optimiser(request, settings)


def _needs_optimiser(request: Request, settings: VehicleSettings) -> bool:
    return any(request.start_velocity) or any(request.start_acceleration) or settings.shapes_flight


def _below(space: Space, height: float) -> Space:
    """The rules with a ceiling at a height above the ground."""
    if len(space.ground):
        return space._replace(max_agl=min(space.max_agl, height))
    return space._replace(high=(*space.high[:2], min(space.high[2], height)))


def _with_margin(space: Space, course: Course) -> Space:
    """The rules with as much of a margin as the leg's ends leave."""
    margin = min(_MARGIN, 5e-5 * course.span)
    for name, sign in (("reach", 1), ("min_agl", 1), ("max_agl", -1)):
        for share in (1, 0.1, 0.01):
            stricter = space._replace(**{name: getattr(space, name) + sign * share * margin})
            if all(blocker(stricter, end, end, False) == CLEAR for end in course[:2]):
                space = stricter
                break
    return space
