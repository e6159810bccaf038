"""A request with stops, validated, with what every step of planning it needs to know."""

import math
from dataclasses import replace

import numpy as np
import shapely

from ..airspace.airspace import Airspace, space_of
from ..airspace.ground import flyable_heights
from ..airspace.world import World
from ..arrays import Point
from ..errors import PlannerError, Status
from ..flight.ends import cruise_points
from ..flight.vehicle import beaten_by_wind, vehicle_of
from ..request import Request, stop_label
from ..settings import Settings

_ABOVE_THE_FLOOR = 0.05  # metres, where a vertical leg meets the altitude band
_GETAWAY = 1.5  # times the least time that it takes to get clear of what closes a stop


class Job:
    """Raises PlannerError, naming the stop, for one that no flight can visit."""

    def __init__(self, airspace: Airspace, request: Request, settings: Settings) -> None:
        if settings.front:
            raise PlannerError(Status.INVALID_REQUEST, "a front cannot be planned with stops")
        self.airspace, self.request, self.settings = airspace, request, settings
        self.stops = request.stops
        self.vehicle = vehicle_of(settings)
        self.yaw_rate = math.radians(settings.max_yaw_rate)
        self.world = World.of(airspace, request, settings)
        self.space = space_of(self.world.permanent, settings)
        ends = cruise_points(self.world.permanent, replace(request, stops=()), settings)
        for index in range(len(self.stops)):
            self._check_stop(index)
        # The start, the stops as listed and the goal, each at the top of any vertical leg.
        self.points = np.array(
            [self._raised(p) for p in (ends[0], *(stop.position for stop in self.stops), ends[-1])]
        )
        beaten_by_wind(self.vehicle, airspace.terrain, self.points)
        self.depths = self.points[1:-1, 2] - [stop.position[2] for stop in self.stops]
        self.halts = (self.depths > 0) | np.array([stop.hold > 0 for stop in self.stops])

    def stay_at(self, index: int) -> float:
        """Seconds for which a stop must stay free: to turn, to hold, and to get clear again."""
        stop, vehicle, world = self.stops[index], self.vehicle, self.world
        metres = self.settings.separation if world.traffic else 0.0
        if world.windows:
            spot = shapely.Point(stop.position[:2])
            footprints = np.array([zone.footprint for zone in world.timed.zones])
            around = footprints[shapely.distance(footprints, spot) <= self.settings.clearance]
            depth = shapely.distance(shapely.boundary(around), spot).max(initial=0.0)
            metres = max(metres, depth + self.settings.clearance)
        speeding_up = vehicle.speed / vehicle.acceleration + vehicle.acceleration / vehicle.jerk
        getaway = self.depths[index] / vehicle.climb + metres / vehicle.speed + speeding_up / 2
        turn = 0.0 if stop.heading is None else math.pi / self.yaw_rate
        return float(turn + stop.hold + _GETAWAY * getaway)

    def _check_stop(self, index: int) -> None:
        """A stop must be fit to be a goal."""
        place = self.stops[index].position
        if place == self.request.start:
            return
        leg = Request(self.request.start, place)
        try:
            cruise_points(self.world.permanent, leg, self.settings)
        except PlannerError as refusal:
            message = refusal.message.replace("the goal", stop_label(self.request, index), 1)
            raise PlannerError(refusal.status, message) from None

    def _raised(self, point: Point) -> Point:
        lowest, highest = flyable_heights(self.space, point[0], point[1])
        if not point[2] < lowest:
            return point
        return point[0], point[1], min(lowest + _ABOVE_THE_FLOOR, highest)
