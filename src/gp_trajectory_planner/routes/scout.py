"""Finds coarse routes: a first one at any price, then other ways around, over and under."""

import math
from typing import NamedTuple

import numpy as np

from ..airspace.check import as_point
from ..airspace.index import CEILING, EAST, FLOOR, NORTH, SOUTH, WEST
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost, price
from ..curves.course import ANY_DIRECTION, Course
from . import waypoints
from .graph import shortest_route
from .region import Region
from .waypoints import Profile

_SAMPLES = 250  # waypoints drawn at random for an ordinary attempt
_MOST_SAMPLES = 8000
_MANY_WALLS = 1000
_MOST_STOREYS = 24
_COARSE, _FINE = math.radians(46), math.radians(6)  # between the waypoints round a corner


class _Detail(NamedTuple):
    samples: int
    step: float
    blur: float = 0.0
    greed: float = 1.0


class Scout:
    """Every attempt depends on its seed alone, so attempts can run side by side."""

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self.space, self._exact_space, self._course, self._halt = space, exact_space, course, halt
        self._least = least_cost(course, course.start, course.goal)
        self._enough = _length_round_everything(space, course)
        self._samples = _SAMPLES

    def first_route(self, seed: int) -> Floats | None:
        """Searches ever wider regions, and then the whole map ever more finely.

        It takes no notice of soft zones: a valid path comes first.
        """
        rng, course = np.random.default_rng(seed), self._course
        spaces = self.space, self._exact_space
        space, exact = (rules._replace(has_soft_zones=False) for rules in spaces)
        excess = 0.02 * course.span + 2 * self.space.reach + course.turn_radius
        while course.span + excess < self._enough and not self._halt[0]:
            region = Region(space, course, course.span + excess)
            route = self._search(region, self._least + excess, True, _sketch(region), rng)
            if route is None and not region.is_flat:
                route = self._search(region, self._least + excess, False, _sketch(region), rng)
            if route is not None:
                return route
            excess = max(3 * excess, 0.3 * course.span)
        step, samples = _COARSE, _SAMPLES
        while samples <= _MOST_SAMPLES:
            # The way that was missed may well be a near one, and a small region is sampled densely.
            for share, level in ((1, True), (1, False), (1 / 4, False), (1 / 32, False)):
                if self._halt[0]:
                    return None
                region = Region(space, course, course.span + share * (self._enough - course.span))
                if level or not region.is_flat:
                    # Finer corners multiply with the storeys, and help less than more rims do.
                    detail = _Detail(samples, step if level else max(step, _COARSE / 2), greed=2.0)
                    route = self._search(region, math.inf, level, detail, rng)
                    if route is not None:
                        self.space, self._samples = (
                            spaces[space is exact],
                            min(samples, 4 * _SAMPLES),
                        )
                        return route
            if step == _FINE and Region(space, course, self._enough).is_flat:
                break
            space, step, samples = exact, max(step / 3, _FINE), 2 * samples
        return None

    def has_choices(self, rival: float) -> bool:
        """Whether two calls of `another_route` could give different routes."""
        region = Region(self.space, self._course, min(max(rival, self._course.span), self._enough))
        return math.isinf(rival) or not region.is_flat

    def another_route(self, rival: float, quick: bool, seed: int) -> Floats | None:
        """A route through fresh random waypoints that, once taut, might cost less than `rival`."""
        return self._rival_route(self._course, rival, quick, np.random.default_rng(seed))

    def rerouted(self, polygon: Floats, seed: int) -> Floats | None:
        """The polygon with another route for one stretch. A short one is searched more finely."""
        rng, last = np.random.default_rng(seed), len(polygon) - 1
        legs = round(2 * (last / 2) ** rng.random() ** 2)
        first = int(np.clip(rng.integers(-1, last - legs + 2), 0, last - legs))
        old = polygon[first : first + legs + 1, :3].copy()
        a, b = as_point(old[0]), as_point(old[-1])
        course = self._course._replace(start=a, goal=b, span=max(math.dist(a, b), 1e-3))
        if course.turn_radius and first:
            course = course._replace(depart=_heading(polygon[first - 1], old[0]), level_start=False)
        if course.turn_radius and first + legs < last:
            onward = _heading(old[-1], polygon[first + legs + 1])
            course = course._replace(arrive=onward, level_goal=False)
        route = self._rival_route(course, price(self.space, course, old, 0, legs)[0], True, rng)
        if route is None:
            return None
        return np.vstack([polygon[: first + 1], route[1:-1], polygon[first + legs :]])

    def _rival_route(
        self, course: Course, rival: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        least = least_cost(course, course.start, course.goal)
        excess = max(rival - least, 0) * rng.uniform(1.02, 1.3) + 0.004 * course.span
        excess += course.turn_radius * rng.uniform(0.5, 4)
        reach = max(course.span, abs(course.goal[2] - course.start[2]) / course.climb_sine)
        region = Region(self.space, course, min(reach + excess, self._enough))
        # Finer steps round a corner find the gaps that are hardly wider than the clearance.
        finer = 1 if quick or len(region.walls) > _MANY_WALLS else 5 if region.is_flat else 3
        # Pricing an edge through soft zones takes several times as long as testing it.
        detail = _Detail(self._samples // (3 if self.space.has_soft_zones else 1), _COARSE / finer)
        if quick:
            detail = detail._replace(blur=_sketch(region).blur)
        return self._search(region, least + excess, False, detail, rng)

    def _search(
        self,
        region: Region,
        bound: float,
        level: bool,
        detail: _Detail,
        rng: np.random.Generator,
    ) -> Floats | None:
        """One attempt. A `level` one keeps to the slope between the ends, and only goes around."""
        course, level = region.course, level or region.is_flat
        samples, step, blur, greed = detail
        profile = _slope(region) if level else _random_profile(region, rng)
        storeys = _storeys(region, 0 if level else 8 * samples // (len(region.walls) + 1), rng)
        found = [waypoints.corners(region, profile, storeys, step, blur)]
        if not level:
            found.append(waypoints.rims(region, storeys, samples, rng))
        if region.bends_anywhere or not level:
            count = samples * 2 if region.bends_anywhere else samples // 8
            found.append(waypoints.open_air(region, profile, count, rng))
        inner = np.vstack(found)
        if course.turn_radius:
            inner = waypoints.with_room_to_turn(inner, course.turn_radius, 4 * samples, rng)
        inner = waypoints.usable(region, inner)
        inner = inner[np.argsort(inner[:, 0] * region.along[0] + inner[:, 1] * region.along[1])]
        departures, arrivals = waypoints.on_the_headings(region, rng)
        return shortest_route(
            region.space, course, (departures, inner, arrivals), bound, greed, self._halt
        )


def _sketch(region: Region) -> _Detail:
    """On a busy map, a quick first route matters more than a good one: it bounds the next."""
    if len(region.walls) <= _MANY_WALLS:
        return _Detail(_SAMPLES, _COARSE)
    return _Detail(_SAMPLES, _COARSE, blur=0.003 * region.course.span, greed=2.0)


def _length_round_everything(space: Space, course: Course) -> float:
    """A length whose region holds all zones or all the map, with room to turn and climb."""
    low, high = np.minimum(course.start, course.goal), np.maximum(course.start, course.goal)
    if len(space.zone_nodes):
        low[:2] = np.minimum(low[:2], space.zone_nodes[0, [WEST, SOUTH]])
        high[:2] = np.maximum(high[:2], space.zone_nodes[0, [EAST, NORTH]])
    if math.isfinite(space.low[0]):
        low[:2], high[:2] = space.low[:2], space.high[:2]
    heights = space.zones[:, [FLOOR, CEILING]].ravel()
    heights = np.concatenate([heights[np.isfinite(heights)], [low[2], high[2]]])
    rise = min(np.ptp(heights) + 2 * space.reach, space.high[2] - space.low[2])
    across = math.hypot(*(high - low)[:2]) + 3 * space.reach
    return course.span + 2 * (across + rise / course.climb_sine) + 12 * course.turn_radius + 1


def _heading(a: Floats, b: Floats) -> tuple[float, float, float]:
    run = math.dist(a[:2], b[:2])
    return as_point(np.append((b[:2] - a[:2]) / run, 0)) if run else ANY_DIRECTION


def _slope(region: Region) -> Profile:
    return lambda xy: region.start[2] + region.progress(xy) * (region.goal[2] - region.start[2])


def _storeys(region: Region, most: int, rng: np.random.Generator) -> Floats:
    """Heights in as many different gaps between floors and ceilings, however thin, in order."""
    levels = np.unique([region.lowest, *region.passable_heights, region.highest])
    gaps = np.sort(rng.permutation(len(levels) - 1)[: min(most, _MOST_STOREYS)])
    return rng.uniform(levels[gaps], levels[gaps + 1])


def _random_profile(region: Region, rng: np.random.Generator) -> Profile:
    """Climbs or sinks to one cruising height, so that a route round corners does not zigzag."""
    anywhere = region.lowest + rng.random() * (region.highest - region.lowest)
    cruise = rng.choice([anywhere, *_storeys(region, 1, rng)])
    up, down = 0.5 * rng.random(2) ** 3
    heights = region.start[2], cruise, cruise, region.goal[2]
    return lambda xy: np.interp(region.progress(xy), (0, up, 1 - down, 1), heights)
