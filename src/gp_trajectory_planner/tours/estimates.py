"""What it would cost to fly from each point of a tour to each other, without planning it.

A leg takes the longest of three times: a jerk-limited speed profile along its route in the wind,
the same for its climb or descent, and the turn of the nose. A leg whose straight line is blocked
is routed only once a good order uses it, as in the lazy tours of Saha, Roughgarden, Latombe and
Sanchez-Ante (2006). Until then it has a detour like the shorter of those that have been routed.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..airspace.check import as_point
from ..airspace.collision import CLEAR, blocker
from ..airspace.space import Space
from ..airspace.vectors import row
from ..arrays import Floats
from ..compiled import inner_kernel
from ..curves.cost import toll_rate
from ..curves.course import course_of
from ..flight.prices import pace_of
from ..flight.vehicle import Vehicle, cruise_of, wind_at
from ..polylines import length_of
from ..routes.scout import Scout
from .job import Job
from .local_search import Prices

_NEIGHBOURS = 8  # cheapest legs of each point, along which the local search looks for moves
_NO_ROUTE = 1e3  # times its straight line: the length of a leg for which no route was found
_HOPEFUL = 0.25  # the quantile of the routed legs' detours that an unrouted leg is given


class Estimates:
    """Points are numbered as in `Job.points`. `prices` and `seconds` change as legs are routed."""

    def __init__(self, job: Job) -> None:
        self._job, points = job, job.points
        steps = points[None] - points[:, None]
        self._straight = np.linalg.norm(steps, axis=2)
        self._rise, self._tolls = steps[..., 2], np.zeros(self._straight.shape)
        _sight_lines(job.space, points, self._tolls)
        self._unrouted = np.isinf(self._tolls)
        self._tolls[self._unrouted] = 0
        self._lengths, self._humps = self._straight.copy(), np.zeros(self._straight.shape)
        self._detours: list[float] = []
        self._speeds = _ground_speeds(job, steps / self._straight[..., None].clip(1e-9))
        headings = [job.request.start_heading, *(stop.heading for stop in job.stops)]
        yaws = np.array([*headings, job.request.goal_heading], float)
        turns = np.abs((yaws - yaws[:, None] + math.pi) % math.tau - math.pi)
        self._turning = np.nan_to_num(turns) / job.yaw_rate
        self._price()

    def route(self, tour: Sequence[int], halt: np.ndarray) -> bool:
        """Routes the blocked legs of a tour. Returns whether there were any left to route."""
        legs = [(a, b) for a, b in pairwise(tour) if self._unrouted[a, b]]
        for a, b in legs:
            if self._unrouted[a, b] and not halt[0]:
                self._route(a, b, halt)
        if legs:
            if self._detours:
                guess = self._straight * np.quantile(self._detours, _HOPEFUL)
                self._lengths[self._unrouted] = guess[self._unrouted]
            self._price()
        return bool(legs)

    def _route(self, a: int, b: int, halt: np.ndarray) -> None:
        """One coarse route serves both directions."""
        job, both = self._job, ([a, b], [b, a])
        ends = as_point(job.points[a]), as_point(job.points[b])
        agile = replace(job.settings, min_turn_radius=0.0, max_climb_angle=90.0)
        pace = pace_of(job.vehicle, agile.objective, job.airspace.terrain, ends)
        course = course_of(*ends, agile, pace=pace)
        route = Scout(job.space, job.space, course, halt).first_route(job.settings.seed)
        if route is not None:
            self._lengths[both] = length = length_of(route[:, :3])
            rises = np.diff(route[:, 2])  # a hump is height that is gained and lost again
            self._humps[both] = min(rises.clip(0).sum(), (-rises).clip(0).sum())
            self._detours.append(length / self._straight[a, b])
        elif halt[0]:
            return
        else:
            self._lengths[both] = _NO_ROUTE * self._straight[a, b]
        self._unrouted[both] = False

    def _price(self) -> None:
        job, vehicle, settings = self._job, self._job.vehicle, self._job.settings
        up, down = self._rise.clip(0) + self._humps, (-self._rise).clip(0) + self._humps
        steepest = math.sin(math.radians(settings.max_climb_angle))
        lengths = np.maximum(self._lengths, (up + down) / steepest)
        along = rest_to_rest(vehicle, lengths, self._speeds)
        upright = rest_to_rest(vehicle, up, vehicle.climb)
        upright += rest_to_rest(vehicle, down, vehicle.descent)
        self.seconds = np.maximum(np.maximum(along, upright), self._turning)
        # What is left of that time if the vehicle need not halt at either end.
        rolling = np.maximum(lengths / self._speeds, up / vehicle.climb + down / vehicle.descent)
        slack = self.seconds - np.maximum(rolling, self._turning)
        cruise = cruise_of(vehicle, settings.objective)
        if settings.objective == "length":
            costs, slack = lengths, 0 * slack
        elif settings.objective == "time":
            costs = self.seconds
        else:
            airspeeds = lengths / self.seconds.clip(1e-9) * cruise.speed / self._speeds
            watts = np.interp(airspeeds, vehicle.power_speeds, vehicle.power_watts)
            costs, slack = watts * self.seconds + vehicle.lift * up, watts * slack
        u_turn = math.pi * settings.min_turn_radius * cruise.per_metre
        costs = costs * (1 + self._tolls) + settings.climb_weight * cruise.per_metre * up + u_turn
        either_way = costs + costs.T + np.diag(np.full(len(costs), np.inf))
        count = min(_NEIGHBOURS, len(costs) - 1)
        self.prices = Prices(
            costs=costs,
            slack=(slack + slack.T) / 2 + u_turn,
            points=job.points,
            passes=np.pad(~job.halts, 1),
            neighbours=np.argpartition(either_way, count - 1, axis=1)[:, :count].copy(),
        )


def rest_to_rest(vehicle: Vehicle, metres: Floats, cap: Floats | float) -> Floats:
    """Seconds to cover a distance from rest to rest, under a speed limit: the S-curve profile."""
    push, jerk = vehicle.acceleration, vehicle.jerk
    if math.isinf(jerk):
        peak = np.minimum(np.sqrt(push * metres), cap)
        return metres / peak.clip(1e-9) + peak / push
    lag = push**2 / jerk  # the least change of speed in which the acceleration reaches its limit
    peak = np.sqrt(lag**2 / 4 + push * metres) - lag / 2
    peak = np.minimum(np.where(peak > lag, peak, np.cbrt(jerk * metres**2 / 4)), cap)
    speeding_up = np.where(peak > lag, peak / push + push / jerk, 2 * np.sqrt(peak / jerk))
    return metres / peak.clip(1e-9) + speeding_up


def _ground_speeds(job: Job, directions: Floats) -> Floats:
    """The objective's cruising speed over the ground, from each point to each other."""
    winds = wind_at(job.vehicle, job.airspace.terrain, job.points)
    winds = (winds[None] + winds[:, None]) / 2
    strengths, along = np.linalg.norm(winds, axis=2), (winds * directions).sum(axis=2)
    airspeeds = cruise_of(job.vehicle, job.settings.objective).speed + (strengths - along) / 2
    airspeeds = np.minimum(np.maximum(airspeeds, 1.1 * strengths), job.vehicle.speed)
    return (along + np.sqrt((along**2 + airspeeds**2 - strengths**2).clip(0))).clip(1e-3)


@inner_kernel
def _sight_lines(space: Space, points: Floats, tolls: Floats) -> None:
    """For each pair of points, the soft zones' mean cost along their line; inf if it is blocked."""
    for a in range(len(points)):
        for b in range(a):
            here, there = row(points, a), row(points, b)
            if here != there and blocker(space, here, there, True) != CLEAR:
                tolls[a, b] = math.inf
            elif space.has_soft_zones:
                tolls[a, b] = toll_rate(space, here, there)
            tolls[b, a] = tolls[a, b]
