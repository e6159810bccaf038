"""Finds coarse routes: a first one at any price, then other ways around, over and under."""

import math

import numpy as np

from ..airspace.check import as_point
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost, price
from ..curves.course import Course, heading_from
from .corridor import route_along
from .region import Region
from .roadmap import COARSE, Attempt, route_in
from .tiles.survey import PATIENCE, surveyed_route
from .tries import (
    AFFORDABLE_WALLS,
    BLUR,
    COUNTLESS_WALLS,
    FINE,
    MANY_WALLS,
    SAMPLES,
    Tries,
    is_agile,
)

_MOST_SAMPLES = 4 * SAMPLES  # for later routes, however many the first one needed
_SOFT_THRIFT = 3  # pricing an edge through soft zones takes about this many times as long
_FINE_WHEN_FLAT = COARSE / 5  # affordable, since no storeys multiply the corners
_TAUTENING = 0.004  # of the leg's span: what tuning takes off even a good coarse route
_TILE_ERROR = 1.03  # a route through tiles costs up to this many times what it does once taut
_THOROUGH = 4  # times the patience of a quick search over tiles
_SPARE_TURNS = 4  # radians that a route may be charged for beyond its rival's cost
_LATER_STALLS = 2  # in one place, along a route that ignores the vehicle's limits

# Ranges to draw from, so that later routes differ.
_RIVAL_EXCESS = (1.02, 1.3)  # times the rival's, since a coarse route is not taut yet
_TURNING_ROOM = (0.5, 4)  # turn radii
_TURN_WEIGHT = (1, 3)  # times the estimated price of a turn, which is dearer in a narrow street
_AFFORDED = (0.3, 1)  # of the affordable walls


class Scout:
    """Every attempt depends on its seed alone, so attempts can run side by side."""

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self.space, self._course, self._halt = space, course, halt
        self._tries = Tries(space, exact_space, course, halt)
        self._samples = SAMPLES
        self._is_agile = is_agile(course)

    def first_route(self, seed: int) -> Floats | None:
        """If the only way needs the margin or many samples, later routes get them too."""
        rng = np.random.default_rng(seed)
        for space, samples, search in self._tries:
            if self._halt[0]:
                break
            if (route := search(rng)) is not None:
                self.space = space._replace(has_soft_zones=self.space.has_soft_zones)
                self._samples = min(samples, _MOST_SAMPLES)
                return route
        return None

    def has_choices(self, rival: float) -> bool:
        """Whether two calls of `another_route` could give different routes."""
        length = min(max(rival, self._course.span), self._tries.enough)
        return math.isinf(rival) or not Region(self.space, self._course, length, self._halt).is_flat

    def overlooked(self, rival: float) -> Floats | None:
        """A route under `rival` that random waypoints have missed, whatever their seed was.

        On a busy map, `another_route` looks for it anyway.
        """
        course = _turning(self._course, 0)
        region = Region(self.space, course, min(rival, self._tries.enough), self._halt)
        if not self._is_agile or len(region.walls) > MANY_WALLS:
            return None
        route = surveyed_route(self.space, course, region.length, self._halt, _TILE_ERROR * rival)
        if route is None:
            return None
        cost, _ = price(self.space, course, route[:, :3].copy(), 0, len(route) - 1)
        return route if cost < rival - _TAUTENING * course.span else None

    def another_route(self, rival: float, quick: bool, seed: int) -> Floats | None:
        """A route by fresh waypoints or tiles that, once taut, might cost less than `rival`."""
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
            course = course._replace(
                depart=heading_from(polygon[first - 1], old[0]), level_start=False
            )
        if course.turn_radius and first + legs < last:
            onward = heading_from(old[-1], polygon[first + legs + 1])
            course = course._replace(arrive=onward, level_goal=False)
        route = self._rival_route(course, price(self.space, course, old, 0, legs)[0], True, rng)
        if route is None:
            return None
        return np.vstack([polygon[: first + 1], route[1:-1], polygon[first + legs :]])

    def _rival_route(
        self, course: Course, rival: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        least = least_cost(course, course.start, course.goal)
        excess = max(rival - least, 0) * rng.uniform(*_RIVAL_EXCESS) + _TAUTENING * course.span
        excess += course.turn_radius * rng.uniform(*_TURNING_ROOM)
        shortest = max(course.span, abs(course.goal[2] - course.start[2]) / course.climb_sine)
        longest = shortest + excess
        if course.pace.timed:  # while a slow climb lasts, a detour is nearly free
            longest += max(least - shortest, 0) * (rng.random() if quick else 1)
        if course.pace.turn:
            course = _turning(course, rng.uniform(*_TURN_WEIGHT))
            excess += _SPARE_TURNS * course.pace.turn
        region = Region(self.space, course, min(longest, self._tries.enough), self._halt)
        if self._suits_tiles(region, quick, rng):
            return self._through_tiles(region, least + excess, quick, rng)
        if len(region.walls) > AFFORDABLE_WALLS and not self._halt[0]:
            # Too much of a huge map: look only near the straight line.
            share = (rng.uniform(*_AFFORDED) * AFFORDABLE_WALLS / len(region.walls)) ** 2
            region = Region(self.space, course, shortest + share * excess, self._halt)
        attempt = Attempt(self._samples // (_SOFT_THRIFT if self.space.has_soft_zones else 1))
        if len(region.walls) > MANY_WALLS:
            attempt = attempt._replace(blur=BLUR * course.span if quick else 0.0)
        elif not quick:
            attempt = Attempt(2 * attempt.samples, _FINE_WHEN_FLAT if region.is_flat else FINE)
        return route_in(region, least + excess, attempt, rng)

    def _suits_tiles(self, region: Region, quick: bool, rng: np.random.Generator) -> bool:
        """Tiles see no turn radius and no outline of a soft zone, so waypoints keep a share."""
        if not quick:
            return len(region.walls) > MANY_WALLS
        if not region.is_intricate:
            return False
        blind = self.space.has_soft_zones or not self._is_agile
        return not blind or len(region.walls) > COUNTLESS_WALLS or rng.random() < 0.5

    def _through_tiles(
        self, region: Region, bound: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        rough = quick or region.course.pace.timed  # whose price is only an estimate anyway
        patience, shift = PATIENCE * (1 if rough else _THOROUGH), tuple(rng.random(3))
        guide = surveyed_route(
            self.space,
            region.course,
            region.length,
            self._halt,
            _TILE_ERROR * bound,
            patience,
            shift,
        )
        if guide is None or self._is_agile:
            return guide
        route = route_along(region, guide, _LATER_STALLS, rng)
        return guide if route is None else route  # tuning can often mend it


def _turning(course: Course, weight: float) -> Course:
    return course._replace(pace=course.pace._replace(turn=weight * course.pace.turn))
