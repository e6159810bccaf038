"""The searches for a leg's first route, from the cheapest to the most thorough.

1. Among voxels, Theta* on a raster (`raster/`).
2. Visibility roadmaps in ever wider regions, while those hold few corners (`roadmap.py`).
3. A* over a quadtree, which finds any gap that is open from above (`tiles/`).
4. Roadmaps of the whole map with ever more samples, and helices for a limited climb angle.

The raster and the tiles know no turn radius or climb angle. For a vehicle with such limits, their
route is a guide along which waypoints are sampled (`along_guide.py`).
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..airspace.index import CEILING, EAST, FLOOR, NORTH, SOUTH, WEST
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost, price
from ..curves.course import Course, Pace
from ..polylines import length_of
from .along_guide import route_along
from .helices import helical_route
from .raster.search import RasterOptions, raster_route, voxel_size
from .region import Region
from .roadmap import COARSE, RoadmapOptions, route_in
from .tiles.search import tile_route

SAMPLES = RoadmapOptions().samples
FINE = COARSE / 2  # a step round a corner that finds gaps hardly wider than the clearance

# Walls in a region.
MANY_WALLS = 1000  # from here on, roadmaps leave out the short walls of gentle curves
HUGE_WALLS = 10_000  # from here on, any first route will do
AFFORDABLE_WALLS = 50_000  # more would take a search of all pairs most of a second

# Shares of the leg's span.
SHORT_WALL = 0.003
_FIRST_EXCESS = 0.02  # most legs need no longer a detour
_SECOND_EXCESS = 0.3  # and few of the rest need a longer one than this

_LONG_DETOUR = 1.3  # times the leg's span
_WORTHWHILE = 0.9  # times the length of such a detour: what a second route must beat
_GAP_WORK = 6e7  # tests of a wall, or about 0.25 s, that the search for such a route may take
_WIDENING = 3  # times the excess, after each miss
_DOUBLINGS = 6  # of the samples, before the search gives up
_REFINEMENTS = 2  # times that the step round a corner is divided by `_FINER`
_FINER = 3
_NEAR_SHARES = (1 / 4, 1 / 32)  # of the whole map's excess
_FIRST_WEIGHT = 2.0  # of a roadmap's heuristic, where a first route is hard to find
_STALLS = 6  # in one place, while sampling along a guide
_TURNING_ROUND = 12  # turn radii: about a full circle at either end
_HELIX_TRIES = 6  # in each doubling


class Stage(NamedTuple):
    space: Space  # with or without the search's margin beyond the clearance
    samples: int  # that later routes should draw, if this stage finds the first
    search: Callable[[np.random.Generator], Floats | None]


def is_agile(course: Course) -> bool:
    """Whether the vehicle can fly any clear polyline: it has no turn radius or climb angle."""
    return not course.turn_radius and course.climb_sine == 1


class Stages:
    """Iterates over a leg's stages. Each is prepared only once those before it have failed.

    `space` keeps a small margin beyond the clearance, and `exact_space` does not. A first route
    ignores soft zones.
    """

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self._space, self._exact_space = (
            each._replace(has_soft_zones=False) for each in (space, exact_space)
        )
        self._course, self._halt = course, halt

    @cached_property
    def longest(self) -> float:
        """The length in metres of a route that could go round everything on the map."""
        return _length_round_everything(self._exact_space, self._course)

    @cached_property
    def voxel(self) -> float:
        """The size of the map's voxels in metres, or 0 if it is not made of them."""
        return voxel_size(self._space)

    def __iter__(self) -> Iterator[Stage]:
        return chain(self._raster(), self._quick_stages(), self._dense_roadmaps())

    def _raster(self) -> Iterator[Stage]:
        """A long detour may mean that the raster has missed a narrow gap, so the tiles look too."""
        if not self.voxel:
            return
        space, course = self._space, self._course
        guide = raster_route(space, course, self.voxel, RasterOptions(), self._halt)
        if guide is None:
            return
        if (length := length_of(guide[:, :3])) > _LONG_DETOUR * course.span:
            bound, by_length = _WORTHWHILE * length, course._replace(pace=Pace())
            shorter = tile_route(space, by_length, bound, self._halt, bound, max_work=_GAP_WORK)
            if shorter is not None and self._cost(shorter) < self._cost(guide):
                guide = shorter
        yield self._following(space, guide)

    def _cost(self, route: Floats) -> float:
        return price(self._space, self._course, route[:, :3].copy(), 0, len(route) - 1)[0]

    def _quick_stages(self) -> Iterator[Stage]:
        """Roadmaps while they are quick, and then tiles."""
        regions = self._widening_regions()
        for region, bound in regions:
            if region.has_many_corners:
                regions = chain([(region, bound)], regions)
                break
            yield from self._sparse_roadmaps(region, bound)
            wide = region.length >= (1 + _SECOND_EXCESS) * self._course.span
            if wide and len(region.walls) > MANY_WALLS:
                break
        # Among voxels, pricing climbs and turns can slow the tile search twentyfold.
        course = self._course._replace(pace=Pace()) if self.voxel else self._course
        for space, length in self._tile_extents():
            if (guide := tile_route(space, course, length, self._halt)) is not None:
                yield self._following(space, guide)
                break
        if not is_agile(self._course):
            for region, bound in regions:
                yield from self._sparse_roadmaps(region, bound)

    def _following(self, space: Space, guide: Floats) -> Stage:
        """The guide itself if the vehicle can fly it, or else a search along it."""
        if is_agile(self._course):
            return Stage(space, SAMPLES, lambda _: guide)
        whole = self._region(space, self.longest)
        return Stage(space, SAMPLES, partial(route_along, whole, guide, _STALLS))

    def _widening_regions(self) -> Iterator[tuple[Region, float]]:
        """Regions, and what a route in each may cost."""
        course = self._course
        least = least_cost(course, course.start, course.goal)
        excess = _FIRST_EXCESS * course.span + 2 * self._space.reach + course.turn_radius
        while course.span + excess < self.longest:
            region = self._region(self._space, course.span + excess)
            crowded = len(region.walls) > HUGE_WALLS
            yield region, math.inf if crowded else least + excess
            excess = max(_WIDENING * excess, 0 if crowded else _SECOND_EXCESS * course.span)

    def _sparse_roadmaps(self, region: Region, bound: float) -> Iterator[Stage]:
        """On a busy map, a quick first route matters more than a good one: it bounds the next."""
        options = RoadmapOptions()
        if len(region.walls) > MANY_WALLS:
            options = RoadmapOptions(min_wall=SHORT_WALL * self._course.span, weight=_FIRST_WEIGHT)
        return _roadmaps(region, bound, options._replace(level=True), options)

    def _tile_extents(self) -> Iterator[tuple[Space, float]]:
        """On a huge map, a leg's surroundings come first. Only the last gives up the margin."""
        lengths, near = [self.longest], _WIDENING * self._course.span
        while len(self._space.walls) > AFFORDABLE_WALLS and lengths[0] > _WIDENING**2 * near:
            lengths.insert(0, lengths[0] / _WIDENING)
        yield from ((self._space, length) for length in lengths)
        yield self._exact_space, self.longest

    def _dense_roadmaps(self) -> Iterator[Stage]:
        span = self._course.span
        for doubling in range(_DOUBLINGS):
            space = self._exact_space if doubling else self._space
            samples, step = SAMPLES * 2**doubling, COARSE / _FINER ** min(doubling, _REFINEMENTS)
            whole = self._region(space, self.longest)
            if whole.is_flat and doubling > _REFINEMENTS:
                return
            level = RoadmapOptions(samples, step, weight=_FIRST_WEIGHT, level=True)
            # Finer corners multiply with the layers, and help less than more samples on rims do.
            options = RoadmapOptions(samples, max(step, FINE), weight=_FIRST_WEIGHT)
            yield from _roadmaps(whole, math.inf, level, options)
            if self._course.climb_sine < 1:
                yield from [Stage(space, SAMPLES, partial(helical_route, whole))] * _HELIX_TRIES
            # The way that was missed may well be a near one, and a small region is sampled densely.
            for share in _NEAR_SHARES:
                near = self._region(space, span + share * (self.longest - span))
                yield from _roadmaps(near, math.inf, options)

    def _region(self, space: Space, length: float) -> Region:
        return Region(space, self._course, length, self._halt)


def _roadmaps(region: Region, bound: float, *variants: RoadmapOptions) -> Iterator[Stage]:
    for options in variants:
        if options.level or not region.is_flat:
            yield Stage(region.space, options.samples, partial(route_in, region, bound, options))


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
