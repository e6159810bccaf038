"""The searches for a leg's first route, in the order in which they are worth making."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain

import numpy as np

from ..airspace.index import CEILING, EAST, FLOOR, NORTH, SOUTH, WEST
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost
from ..curves.course import Course, Pace
from .corridor import route_along
from .helices import winding_route
from .region import Region
from .roadmap import COARSE, Attempt, route_in
from .tiles.survey import surveyed_route

SAMPLES = Attempt().samples
FINE = COARSE / 2  # a step round a corner that finds gaps hardly wider than the clearance

# Walls in a region.
MANY_WALLS = 1000  # from here on, routes are sketched
COUNTLESS_WALLS = 10_000  # from here on, any first route will do
AFFORDABLE_WALLS = 50_000  # more would take a search of all pairs most of a second

# Shares of the leg's span.
BLUR = 0.003  # the walls that a sketch leaves out
_FIRST_EXCESS = 0.02  # most legs need no longer a detour
_SECOND_EXCESS = 0.3  # and few of the rest need a longer one than this

_WIDENING = 3  # times the excess, after each miss
_DOUBLINGS = 6  # of the samples, before the search gives up
_REFINEMENTS = 2  # times that the step round a corner is divided by `_FINER`
_FINER = 3
_NEAR_SHARES = (1 / 4, 1 / 32)  # of the whole map's excess
_HASTY = 2.0  # the greed of a first route
_STALLS = 6  # in one place, along a route that ignores the vehicle's limits
_TURNING_ROUND = 12  # turn radii: about a full circle at either end
_WINDINGS = 6  # tries with helices, in each doubling

# The rules, the samples that they are searched with, and the search.
Try = tuple[Space, int, Callable[[np.random.Generator], Floats | None]]


def is_agile(course: Course) -> bool:
    """Whether any polygon that is clear can be flown."""
    return not course.turn_radius and course.climb_sine == 1


class Tries:
    """Ever wider regions, then tiles, and at last the whole map with ever more waypoints."""

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self._space, self._exact_space, self._course, self._halt = space, exact_space, course, halt

    @cached_property
    def enough(self) -> float:
        return _length_round_everything(self._exact_space, self._course)

    def __iter__(self) -> Iterator[Try]:
        return chain(self._quick_ones(), self._ever_finer())

    def _quick_ones(self) -> Iterator[Try]:
        """All pairs of waypoints while that is quick, and then tiles."""
        regions = self._ever_wider()
        for region, bound in regions:
            if region.is_intricate:
                regions = chain([(region, bound)], regions)
                break
            yield from self._sketches(region, bound)
            wide = region.length >= (1 + _SECOND_EXCESS) * self._course.span
            if wide and len(region.walls) > MANY_WALLS:
                break
        if is_agile(self._course):
            for space, length in self._surveys():
                yield space, SAMPLES, partial(self._survey, space, length)
            return
        for space, length in self._surveys():
            if (guide := self._survey(space, length)) is not None:
                whole = self._without_tolls(space, self.enough)
                yield space, SAMPLES, partial(route_along, whole, guide, _STALLS)
                break
        for region, bound in regions:
            yield from self._sketches(region, bound)

    def _ever_wider(self) -> Iterator[tuple[Region, float]]:
        """Regions, and what a route in each may cost."""
        course = self._course
        least = least_cost(course, course.start, course.goal)
        excess = _FIRST_EXCESS * course.span + 2 * self._space.reach + course.turn_radius
        while course.span + excess < self.enough:
            region = self._without_tolls(self._space, course.span + excess)
            crowded = len(region.walls) > COUNTLESS_WALLS
            yield region, math.inf if crowded else least + excess
            excess = max(_WIDENING * excess, 0 if crowded else _SECOND_EXCESS * course.span)

    def _sketches(self, region: Region, bound: float) -> Iterator[Try]:
        """On a busy map, a quick first route matters more than a good one: it bounds the next."""
        busy = len(region.walls) > MANY_WALLS
        attempt = Attempt(blur=BLUR * self._course.span, greed=_HASTY) if busy else Attempt()
        return _tries(region, bound, attempt._replace(level=True), attempt)

    def _surveys(self) -> Iterator[tuple[Space, float]]:
        """On a huge map, a leg's surroundings come first. Only the last gives up the margin."""
        lengths, near = [self.enough], _WIDENING * self._course.span
        while len(self._space.walls) > AFFORDABLE_WALLS and lengths[0] > _WIDENING**2 * near:
            lengths.insert(0, lengths[0] / _WIDENING)
        yield from ((self._space, length) for length in lengths)
        yield self._exact_space, self.enough

    def _survey(self, space: Space, length: float, _: object = None) -> Floats | None:
        """Among voxels it goes by length: the price of climbs and turns can slow it twentyfold."""
        space, course = space._replace(has_soft_zones=False), self._course
        if len(space.walls) > COUNTLESS_WALLS and np.median(space.zones[:, FLOOR]) > space.low[2]:
            course = course._replace(pace=Pace())
        return surveyed_route(space, course, length, self._halt)

    def _ever_finer(self) -> Iterator[Try]:
        span = self._course.span
        for doubling in range(_DOUBLINGS):
            space = self._exact_space if doubling else self._space
            samples, step = SAMPLES * 2**doubling, COARSE / _FINER ** min(doubling, _REFINEMENTS)
            whole = self._without_tolls(space, self.enough)
            if whole.is_flat and doubling > _REFINEMENTS:
                return
            level = Attempt(samples, step, greed=_HASTY, level=True)
            # Finer corners multiply with the storeys, and help less than more rims do.
            attempt = Attempt(samples, max(step, FINE), greed=_HASTY)
            yield from _tries(whole, math.inf, level, attempt)
            if self._course.climb_sine < 1:
                yield from [(space, SAMPLES, partial(winding_route, whole))] * _WINDINGS
            # The way that was missed may well be a near one, and a small region is sampled densely.
            for share in _NEAR_SHARES:
                near = self._without_tolls(space, span + share * (self.enough - span))
                yield from _tries(near, math.inf, attempt)

    def _without_tolls(self, space: Space, length: float) -> Region:
        """A valid path comes first, whatever it costs."""
        return Region(space._replace(has_soft_zones=False), self._course, length, self._halt)


def _tries(region: Region, bound: float, *attempts: Attempt) -> Iterator[Try]:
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
