"""Finds coarse routes: a first one at any price, then other ways around, over and under."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain

import numpy as np

from ..airspace.check import as_point
from ..airspace.index import CEILING, EAST, FLOOR, NORTH, SOUTH, WEST
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost, price
from ..curves.course import Course, heading_from
from .helices import winding_route
from .region import Region
from .roadmap import COARSE, Attempt, route_in
from .tiles.survey import PATIENCE, surveyed_route

_SAMPLES = Attempt().samples
_MOST_SAMPLES = 4 * _SAMPLES  # for later routes, however many the first one needed
_SOFT_THRIFT = 3  # pricing an edge through soft zones takes about this many times as long

# Walls in a region.
_MANY_WALLS = 1000  # from here on, routes are sketched
_COUNTLESS_WALLS = 10_000  # from here on, any first route will do
_AFFORDABLE_WALLS = 50_000  # more would take a later route most of a second

# Shares of the leg's span.
_BLUR = 0.003  # the walls that a sketch leaves out
_FIRST_EXCESS = 0.02  # most legs need no longer a detour
_SECOND_EXCESS = 0.3  # and few of the rest need a longer one than this
_TAUTENING = 0.004  # what tuning takes off even a good coarse route

_WIDENING = 3  # times the excess, after each miss
_DOUBLINGS = 6  # of the samples, before the search gives up
_REFINEMENTS = 2  # times that the step round a corner is divided by `_FINER`
_FINER = 3
_NEAR_SHARES = (1 / 4, 1 / 32)  # of the whole map's excess
_TILE_ERROR = 1.03  # a route through tiles costs up to this many times what it does once taut
_THOROUGH = 4  # times the patience of a quick search over tiles
_HASTY = 2.0  # the greed of a first route
_TURNING_ROUND = 12  # turn radii: about a full circle at either end
_WINDINGS = 6  # tries with helices, in each doubling

# Ranges to draw from, so that later routes differ.
_RIVAL_EXCESS = (1.02, 1.3)  # times the rival's, since a coarse route is not taut yet
_TURNING_ROOM = (0.5, 4)  # turn radii
_AFFORDED = (0.3, 1)  # of the affordable walls

# Steps round a corner that find the gaps which are hardly wider than the clearance.
_FINE, _FINE_WHEN_FLAT = COARSE / 2, COARSE / 5

# The rules, the samples that they are searched with, and the search.
_Try = tuple[Space, int, Callable[[np.random.Generator], Floats | None]]


class Scout:
    """Every attempt depends on its seed alone, so attempts can run side by side."""

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self.space, self._exact_space, self._course, self._halt = space, exact_space, course, halt
        self._samples = _SAMPLES
        self._is_agile = not course.turn_radius and course.climb_sine == 1

    @cached_property
    def _enough(self) -> float:
        return _length_round_everything(self._exact_space, self._course)

    def first_route(self, seed: int) -> Floats | None:
        """Searches ever wider regions, and then the whole map ever more finely.

        If the only way needs the margin or many samples, later routes get them too.
        """
        rng, first = np.random.default_rng(seed), self._ever_wider()
        if self._is_agile:
            first = chain(first, self._surveys())
        for space, samples, search in chain(first, self._ever_finer()):
            if self._halt[0]:
                break
            if (route := search(rng)) is not None:
                self.space = space._replace(has_soft_zones=self.space.has_soft_zones)
                self._samples = min(samples, _MOST_SAMPLES)
                return route
        return None

    def has_choices(self, rival: float) -> bool:
        """Whether two calls of `another_route` could give different routes."""
        length = min(max(rival, self._course.span), self._enough)
        return math.isinf(rival) or not Region(self.space, self._course, length, self._halt).is_flat

    def overlooked(self, rival: float) -> Floats | None:
        """A route under `rival` that random waypoints have missed, whatever their seed was.

        On a busy map, `another_route` looks for it anyway.
        """
        course = self._course
        region = Region(self.space, course, min(rival, self._enough), self._halt)
        if not self._is_agile or len(region.walls) > _MANY_WALLS:
            return None
        route = surveyed_route(self.space, course, region.length, self._halt, _TILE_ERROR * rival)
        if route is None:
            return None
        cost, _ = price(self.space, course, route[:, :3].copy(), 0, len(route) - 1)
        return route if cost < rival - _TAUTENING * course.span else None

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

    def _ever_wider(self) -> Iterator[_Try]:
        course = self._course
        least = least_cost(course, course.start, course.goal)
        excess = _FIRST_EXCESS * course.span + 2 * self.space.reach + course.turn_radius
        while course.span + excess < self._enough:
            region = self._without_tolls(self.space, course.span + excess)
            if self._is_agile and region.is_intricate:
                return
            # On a busy map, a quick first route matters more than a good one: it bounds the next.
            busy = len(region.walls) > _MANY_WALLS
            attempt = Attempt(blur=_BLUR * course.span, greed=_HASTY) if busy else Attempt()
            crowded = len(region.walls) > _COUNTLESS_WALLS
            bound = math.inf if crowded else least + excess
            yield from _tries(region, bound, attempt._replace(level=True), attempt)
            if self._is_agile and busy and excess >= _SECOND_EXCESS * course.span:
                return
            excess = max(_WIDENING * excess, 0 if crowded else _SECOND_EXCESS * course.span)

    def _surveys(self) -> Iterator[_Try]:
        """On a huge map, a leg's surroundings come first. Only the last gives up the margin."""
        lengths = [self._enough]
        while len(self.space.walls) > _AFFORDABLE_WALLS and lengths[0] > 20 * self._course.span:
            lengths.insert(0, lengths[0] / 4)
        for length in lengths:
            yield self.space, _SAMPLES, partial(self._survey, self.space, length)
        yield self._exact_space, _SAMPLES, partial(self._survey, self._exact_space, self._enough)

    def _survey(self, space: Space, length: float, _: np.random.Generator) -> Floats | None:
        return surveyed_route(
            space._replace(has_soft_zones=False), self._course, length, self._halt
        )

    def _ever_finer(self) -> Iterator[_Try]:
        span = self._course.span
        for doubling in range(_DOUBLINGS):
            space = self._exact_space if doubling else self.space
            samples, step = _SAMPLES * 2**doubling, COARSE / _FINER ** min(doubling, _REFINEMENTS)
            whole = self._without_tolls(space, self._enough)
            if whole.is_flat and doubling > _REFINEMENTS:
                return
            level = Attempt(samples, step, greed=_HASTY, level=True)
            # Finer corners multiply with the storeys, and help less than more rims do.
            attempt = Attempt(samples, max(step, _FINE), greed=_HASTY)
            yield from _tries(whole, math.inf, level, attempt)
            if self._course.climb_sine < 1:
                yield from [(space, _SAMPLES, partial(winding_route, whole))] * _WINDINGS
            # The way that was missed may well be a near one, and a small region is sampled densely.
            for share in _NEAR_SHARES:
                near = self._without_tolls(space, span + share * (self._enough - span))
                yield from _tries(near, math.inf, attempt)

    def _without_tolls(self, space: Space, length: float) -> Region:
        """A valid path comes first, whatever it costs."""
        return Region(space._replace(has_soft_zones=False), self._course, length, self._halt)

    def _rival_route(
        self, course: Course, rival: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        least = least_cost(course, course.start, course.goal)
        excess = max(rival - least, 0) * rng.uniform(*_RIVAL_EXCESS) + _TAUTENING * course.span
        excess += course.turn_radius * rng.uniform(*_TURNING_ROOM)
        shortest = max(course.span, abs(course.goal[2] - course.start[2]) / course.climb_sine)
        region = Region(self.space, course, min(shortest + excess, self._enough), self._halt)
        busy, plain = len(region.walls) > _MANY_WALLS, not self.space.has_soft_zones
        if self._is_agile and busy and (not quick or (plain and region.is_intricate)):
            bound, shift = _TILE_ERROR * (least + excess), tuple(rng.random(3))
            patience = PATIENCE * (1 if quick else _THOROUGH)
            return surveyed_route(
                self.space, course, region.length, self._halt, bound, patience, shift
            )
        if len(region.walls) > _AFFORDABLE_WALLS and not self._halt[0]:
            # Too much of a huge map: look only near the straight line.
            share = (rng.uniform(*_AFFORDED) * _AFFORDABLE_WALLS / len(region.walls)) ** 2
            region = Region(self.space, course, shortest + share * excess, self._halt)
        attempt = Attempt(self._samples // (_SOFT_THRIFT if self.space.has_soft_zones else 1))
        if len(region.walls) > _MANY_WALLS:
            attempt = attempt._replace(blur=_BLUR * course.span if quick else 0.0)
        elif not quick:
            attempt = Attempt(2 * attempt.samples, _FINE_WHEN_FLAT if region.is_flat else _FINE)
        return route_in(region, least + excess, attempt, rng)


def _tries(region: Region, bound: float, *attempts: Attempt) -> Iterator[_Try]:
    for attempt in attempts:
        if attempt.level or not region.is_flat:
            yield region.space, attempt.samples, partial(route_in, region, bound, attempt)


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
    turning = _TURNING_ROUND * course.turn_radius
    return course.span + 2 * (across + rise / course.climb_sine) + turning + 1
