"""The seed routes of one leg: a first one at any cost, then others around, over and under.

A route is a collision-free polygon: rows of x, y, z and a corner radius of 0, from the leg's start
to its goal. Costs are in metres, as `curves/cost.py` prices them. The incumbent is the cost of the
best route known so far, which bounds the region that a later search has to look at.
"""

import math

import numpy as np

from ..airspace.check import as_point
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost, price
from ..curves.course import Course, Pace, heading_from
from .along_guide import route_along
from .raster.search import RasterOptions, raster_route
from .region import Region
from .roadmap import COARSE, RoadmapOptions, route_in
from .stages import (
    AFFORDABLE_WALLS,
    FINE,
    HUGE_WALLS,
    MANY_WALLS,
    SAMPLES,
    SHORT_WALL,
    Stages,
    is_agile,
)
from .tiles.search import WORK_BUDGET, tile_route

_MOST_SAMPLES = 4 * SAMPLES  # for later routes, however many the first one needed
_SOFT_ZONE_SLOWDOWN = 3  # pricing an edge through soft zones takes about this many times as long
_FINE_WHEN_FLAT = COARSE / 5  # affordable, since no layers multiply the corners
_TUNING_GAIN = 0.004  # of the leg's span: what tuning takes off even a good coarse route
_TILE_ERROR = 1.03  # a route through tiles costs up to this many times what it does once taut
_RASTER_ERROR = 1.06  # and one through the raster this many
_FINE_RASTER = RasterOptions(spacing=0.45, level_spacing=0.5, weight=1.03)
_THOROUGH = 4  # times the work budget of a quick search over tiles
_SPARE_TURNS = 4  # radians that a route may be charged for beyond its incumbent's cost
_LATER_STALLS = 2  # in one place, along a route that ignores the vehicle's limits

# Ranges to draw from, so that later routes differ.
_EXCESS_OVER_INCUMBENT = (1.02, 1.3)  # times the incumbent's, since a coarse route is not taut yet
_TURNING_ROOM = (0.5, 4)  # turn radii
_TURN_WEIGHT = (1, 3)  # times the estimated price of a turn, which is dearer in a narrow street
_RASTER_WEIGHT = (1.0, 1.2)  # of the heuristic
_AFFORDED = (0.3, 1)  # of the affordable walls


class Scout:
    """Finds routes for one leg. Each search depends on its seed alone, so threads can share it.

    `space` keeps a small margin beyond the clearance, and `exact_space` does not. Every search
    returns None soon after `halt[0]` is set.
    """

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self.space, self._course, self._halt = space, course, halt
        self._stages = Stages(space, exact_space, course, halt)
        self._samples = SAMPLES
        self._is_agile = is_agile(course)

    def first_route(self, seed: int) -> Floats | None:
        """The route of the first stage that finds one (see `stages.py`), or None.

        If that stage had to give up the margin or draw more samples, later routes do so too.
        """
        rng = np.random.default_rng(seed)
        for space, samples, search in self._stages:
            if self._halt[0]:
                break
            if (route := search(rng)) is not None:
                self.space = space._replace(has_soft_zones=self.space.has_soft_zones)
                self._samples = min(samples, _MOST_SAMPLES)
                return route
        return None

    def has_choices(self, incumbent: float) -> bool:
        """Whether two calls of `another_route` could give different routes."""
        if self._stages.voxel:
            return True
        length = min(max(incumbent, self._course.span), self._stages.longest)
        return (
            math.isinf(incumbent)
            or not Region(self.space, self._course, length, self._halt).is_flat
        )

    def overlooked(self, incumbent: float) -> Floats | None:
        """A route under `incumbent` through a gap that the quicker searches missed, by tiles.

        It draws nothing at random, so one call is enough. On a busy map that is not made of voxels
        it gives None, since `another_route` searches the tiles there anyway.
        """
        if not self._is_agile:
            return None
        course, length = _turning(self._course, 0), min(incumbent, self._stages.longest)
        if self._stages.voxel:  # by length, which is much quicker, and only for a clear gain
            priced, bound = course._replace(pace=Pace()), incumbent / _RASTER_ERROR
        elif len(Region(self.space, course, length, self._halt).walls) <= MANY_WALLS:
            priced, bound = course, _TILE_ERROR * incumbent
        else:
            return None
        route = tile_route(self.space, priced, length, self._halt, bound)
        if route is None:
            return None
        cost, _ = price(self.space, course, route[:, :3].copy(), 0, len(route) - 1)
        return route if cost < incumbent - _TUNING_GAIN * course.span else None

    def another_route(self, incumbent: float, quick: bool, seed: int) -> Floats | None:
        """A randomised route that, once pulled taut, might cost less than `incumbent`.

        A search that is not `quick` uses a finer resolution, and takes several times as long.
        """
        return self._route_under(self._course, incumbent, quick, np.random.default_rng(seed))

    def rerouted(self, polygon: Floats, seed: int) -> Floats | None:
        """The polygon with a new route for one random stretch of it, or None if none is found."""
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
        route = self._route_under(course, price(self.space, course, old, 0, legs)[0], True, rng)
        if route is None:
            return None
        return np.vstack([polygon[: first + 1], route[1:-1], polygon[first + legs :]])

    def _route_under(
        self, course: Course, incumbent: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        """Picks the search that suits the region in which a route could beat `incumbent`."""
        least = least_cost(course, course.start, course.goal)
        excess = (
            max(incumbent - least, 0) * rng.uniform(*_EXCESS_OVER_INCUMBENT)
            + _TUNING_GAIN * course.span
        )
        excess += course.turn_radius * rng.uniform(*_TURNING_ROOM)
        shortest = max(course.span, abs(course.goal[2] - course.start[2]) / course.climb_sine)
        longest = shortest + excess
        if course.pace.timed:  # while a slow climb lasts, a detour is nearly free
            longest += max(least - shortest, 0) * (rng.random() if quick else 1)
        if course.pace.turn:
            course = _turning(course, rng.uniform(*_TURN_WEIGHT))
            excess += _SPARE_TURNS * course.pace.turn
        longest, guide = min(longest, self._stages.longest), None
        if self._stages.voxel and not self.space.has_soft_zones:
            guide = self._through_raster(course, least + excess, quick, rng)
        if guide is not None:
            return self._flyable(guide, course, longest, rng)
        region = Region(self.space, course, longest, self._halt)
        if self._suits_tiles(region, quick, rng):
            return self._through_tiles(region, least + excess, quick, rng)
        if len(region.walls) > AFFORDABLE_WALLS and not self._halt[0]:
            # Too much of a huge map: look only near the straight line.
            share = (rng.uniform(*_AFFORDED) * AFFORDABLE_WALLS / len(region.walls)) ** 2
            region = Region(self.space, course, shortest + share * excess, self._halt)
        options = RoadmapOptions(
            self._samples // (_SOFT_ZONE_SLOWDOWN if self.space.has_soft_zones else 1)
        )
        if len(region.walls) > MANY_WALLS:
            options = options._replace(min_wall=SHORT_WALL * course.span if quick else 0.0)
        elif not quick:
            options = RoadmapOptions(
                2 * options.samples, _FINE_WHEN_FLAT if region.is_flat else FINE
            )
        return route_in(region, least + excess, options, rng)

    def _suits_tiles(self, region: Region, quick: bool, rng: np.random.Generator) -> bool:
        """Tiles see no turn radius and no outline of a soft zone, so roadmaps keep a share."""
        if not quick:
            return len(region.walls) > MANY_WALLS
        if not region.has_many_corners:
            return False
        blind = self.space.has_soft_zones or not self._is_agile
        return not blind or len(region.walls) > HUGE_WALLS or rng.random() < 0.5

    def _through_tiles(
        self, region: Region, bound: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        rough = quick or region.course.pace.timed  # whose price is only an estimate anyway
        work_budget, shift = WORK_BUDGET * (1 if rough else _THOROUGH), tuple(rng.random(3))
        guide = tile_route(
            self.space,
            region.course,
            region.length,
            self._halt,
            _TILE_ERROR * bound,
            work_budget,
            shift,
        )
        return None if guide is None else self._flyable(guide, region.course, region.length, rng)

    def _through_raster(
        self, course: Course, bound: float, quick: bool, rng: np.random.Generator
    ) -> Floats | None:
        options = RasterOptions(weight=rng.uniform(*_RASTER_WEIGHT)) if quick else _FINE_RASTER
        options, voxel = options._replace(shift=tuple(rng.random(3))), self._stages.voxel
        return raster_route(self.space, course, voxel, options, self._halt, _RASTER_ERROR * bound)

    def _flyable(
        self, guide: Floats, course: Course, length: float, rng: np.random.Generator
    ) -> Floats:
        """A route along the guide within the vehicle's limits, or else the guide, to be tuned."""
        if self._is_agile:
            return guide
        route = route_along(
            Region(self.space, course, length, self._halt), guide, _LATER_STALLS, rng
        )
        return guide if route is None else route


def _turning(course: Course, weight: float) -> Course:
    """The course with the price of a turn multiplied by `weight`."""
    return course._replace(pace=course.pace._replace(turn=weight * course.pace.turn))
