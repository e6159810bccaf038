"""Finds coarse routes: a first one at any price, then other ways around, over and under."""

import math
from collections.abc import Iterator
from functools import cached_property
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

_SAMPLES = Attempt().samples
_MANY_WALLS, _COUNTLESS_WALLS = 1000, 10_000
_AFFORDABLE_WALLS = 50_000
_WINDINGS = 6
_BLUR = 0.003  # of the leg's span


class Scout:
    """Every attempt depends on its seed alone, so attempts can run side by side."""

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self.space, self._exact_space, self._course, self._halt = space, exact_space, course, halt
        self._samples = _SAMPLES

    @cached_property
    def _enough(self) -> float:
        return _length_round_everything(self._exact_space, self._course)

    def first_route(self, seed: int) -> Floats | None:
        """Searches ever wider regions, and then the whole map ever more finely.

        If the only way needs the margin or many samples, later routes get them too.
        """
        rng = np.random.default_rng(seed)
        for region, bound, attempt in chain(self._ever_wider(), self._ever_finer()):
            if self._halt[0]:
                break
            if attempt.level or not region.is_flat:
                if attempt.winding:
                    route = winding_route(region, rng)
                else:
                    route = route_in(region, bound, attempt, rng)
                if route is not None:
                    self.space = region.space._replace(has_soft_zones=self.space.has_soft_zones)
                    self._samples = min(attempt.samples, 4 * _SAMPLES)
                    return route
        return None

    def has_choices(self, rival: float) -> bool:
        """Whether two calls of `another_route` could give different routes."""
        length = min(max(rival, self._course.span), self._enough)
        return math.isinf(rival) or not Region(self.space, self._course, length, self._halt).is_flat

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

    def _ever_wider(self) -> Iterator[tuple[Region, float, Attempt]]:
        course = self._course
        least = least_cost(course, course.start, course.goal)
        excess = 0.02 * course.span + 2 * self.space.reach + course.turn_radius
        while course.span + excess < self._enough:
            region = self._without_tolls(self.space, course.span + excess)
            # On a busy map, a quick first route matters more than a good one: it bounds the next.
            busy = len(region.walls) > _MANY_WALLS
            attempt = Attempt(blur=_BLUR * course.span, greed=2.0) if busy else Attempt()
            crowded = len(region.walls) > _COUNTLESS_WALLS
            bound = math.inf if crowded else least + excess
            yield region, bound, attempt._replace(level=True)
            yield region, bound, attempt
            excess = max(3 * excess, 0 if crowded else 0.3 * course.span)

    def _ever_finer(self) -> Iterator[tuple[Region, float, Attempt]]:
        span = self._course.span
        for doubling in range(6):
            space = self._exact_space if doubling else self.space
            samples, step = _SAMPLES * 2**doubling, COARSE / 3 ** min(doubling, 2)
            whole = self._without_tolls(space, self._enough)
            if whole.is_flat and doubling > 2:
                return
            yield whole, math.inf, Attempt(samples, step, greed=2.0, level=True)
            # Finer corners multiply with the storeys, and help less than more rims do.
            attempt = Attempt(samples, max(step, COARSE / 2), greed=2.0)
            yield whole, math.inf, attempt
            if self._course.climb_sine < 1:
                yield from [(whole, math.inf, Attempt(winding=True))] * _WINDINGS
            # The way that was missed may well be a near one, and a small region is sampled densely.
            for share in (1 / 4, 1 / 32):
                near = self._without_tolls(space, span + share * (self._enough - span))
                yield near, math.inf, attempt

    def _without_tolls(self, space: Space, length: float) -> Region:
        """A valid path comes first, whatever it costs."""
        return Region(space._replace(has_soft_zones=False), self._course, length, self._halt)

    def _rival_route(
        self, course: Course, rival: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        least = least_cost(course, course.start, course.goal)
        excess = max(rival - least, 0) * rng.uniform(1.02, 1.3) + 0.004 * course.span
        excess += course.turn_radius * rng.uniform(0.5, 4)
        shortest = max(course.span, abs(course.goal[2] - course.start[2]) / course.climb_sine)
        region = Region(self.space, course, min(shortest + excess, self._enough), self._halt)
        if len(region.walls) > _AFFORDABLE_WALLS and not self._halt[0]:
            # Too much of a huge map: look only near the straight line.
            share = (rng.uniform(0.3, 1) * _AFFORDABLE_WALLS / len(region.walls)) ** 2
            region = Region(self.space, course, shortest + share * excess, self._halt)
        # Pricing an edge through soft zones takes several times as long as testing it.
        attempt = Attempt(self._samples // (3 if self.space.has_soft_zones else 1))
        if len(region.walls) > _MANY_WALLS:
            attempt = attempt._replace(blur=_BLUR * course.span if quick else 0.0)
        elif not quick:
            # Finer steps round a corner find the gaps that are hardly wider than the clearance.
            attempt = Attempt(2 * attempt.samples, COARSE / (5 if region.is_flat else 2))
        return route_in(region, least + excess, attempt, rng)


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
