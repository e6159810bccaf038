"""Finds coarse routes: a first one at any price, then other ways around, over and under."""

import math

import numpy as np

from ..airspace.index import BOTTOM, EAST, NORTH, SOUTH, WEST
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.cost import least_cost
from ..curves.course import ANY_DIRECTION, Course
from . import waypoints
from .graph import shortest_route
from .region import Region
from .waypoints import Profile

_SAMPLES = 250  # waypoints drawn at random for an ordinary attempt
_MOST_SAMPLES = 64_000
_COARSE, _FINE = math.radians(46), math.radians(6)  # between the waypoints round a corner
_WINDOW = 1500  # neighbours on each side: beyond that, work grows in step with the waypoints
_RAY_POINTS = 24


class Scout:
    """Every attempt depends on its seed alone, so attempts can run side by side."""

    def __init__(self, space: Space, exact_space: Space, course: Course, halt: np.ndarray) -> None:
        self.space, self._exact_space, self._course, self._halt = space, exact_space, course, halt
        self._least = least_cost(course, course.start, course.goal)
        self._enough = self._length_round_everything()
        self._samples = _SAMPLES

    def first_route(self, seed: int) -> Floats | None:
        """Searches ever wider regions, and then the whole map ever more finely."""
        rng, course = np.random.default_rng(seed), self._course
        excess = 0.02 * course.span + 2 * self.space.reach + course.turn_radius
        while course.span + excess < self._enough and not self._halt[0]:
            region = Region(self.space, course, course.span + excess)
            for level in (True, False):
                route = self._search(region, self._least + excess, level, _SAMPLES, _COARSE, rng)
                if route is not None:
                    return route
            excess *= 2.5
        space, step = self.space, _COARSE
        while self._samples <= _MOST_SAMPLES and not self._halt[0]:
            # The way that was missed may well be a near one, and a small region is sampled densely.
            for share in (1, 1 / 4, 1 / 16, 1 / 64):
                region = Region(space, course, course.span + share * (self._enough - course.span))
                for level in (True, False) if share == 1 else (False,):
                    route = self._search(region, math.inf, level, self._samples, step, rng)
                    if route is not None:
                        self.space = space
                        return route
            space, step, self._samples = self._exact_space, max(step / 2, _FINE), 2 * self._samples
        self._samples = _SAMPLES
        return None

    def another_route(self, rival: float, seed: int) -> Floats | None:
        """A route through fresh random waypoints that, once taut, might cost less than `rival`."""
        rng, course = np.random.default_rng(seed), self._course
        excess = max(rival - self._least, 0) * rng.uniform(1.05, 1.5) + 0.004 * course.span
        excess += course.turn_radius * rng.uniform(0.5, 4)
        region = Region(self.space, course, min(course.span + excess, self._enough))
        samples = min(self._samples, 4 * _SAMPLES)
        return self._search(region, self._least + excess, False, samples, _COARSE, rng)

    def _search(
        self,
        region: Region,
        bound: float,
        level: bool,
        samples: int,
        step: float,
        rng: np.random.Generator,
    ) -> Floats | None:
        """One attempt. A `level` one keeps to the slope between the ends, and only goes around."""
        space, course = region.space, self._course
        profile = _slope(region) if level else _random_profile(region, rng)
        found = [waypoints.corners(region, profile, step)]
        if not level:
            found.append(waypoints.rims(region, samples, rng))
        bends_anywhere = len(space.ground) or space.has_soft_zones or course.climb_sine < 1
        if bends_anywhere or not level:
            count = samples * 2 if bends_anywhere else samples // 8
            found.append(waypoints.open_air(region, profile, count, rng))
        inner = np.vstack(found)
        if course.turn_radius:
            inner = _with_room_to_turn(inner, course, 4 * samples, rng)
        inner = waypoints.usable(region, inner)
        inner = inner[np.argsort(inner[:, 0] * region.along[0] + inner[:, 1] * region.along[1])]

        departures = self._ray(region, course.start, course.depart, course.level_start, 1, rng)
        arrivals = self._ray(region, course.goal, course.arrive, course.level_goal, -1, rng)
        ends = waypoints.plain(
            np.array([course.start, course.goal])[:, :2],
            np.array([course.start[2], course.goal[2]]),
        )
        graph = np.vstack([ends[0], departures, inner, arrivals, ends[1]])
        place = np.arange(len(graph))
        leaves = (place <= len(departures)) | (course.depart == ANY_DIRECTION)
        arrives = (place >= len(graph) - 1 - len(arrivals)) | (course.arrive == ANY_DIRECTION)
        arrives[0] &= course.depart == ANY_DIRECTION
        greed = 1.0 if len(graph) < 8 * _WINDOW else 1.2
        unheaded = course._replace(depart=ANY_DIRECTION, arrive=ANY_DIRECTION)
        before = shortest_route(
            space, unheaded, graph, leaves, arrives, bound, greed, _WINDOW, self._halt
        )
        if before[-1] < 0:
            return None
        chain = [len(graph) - 1]
        while chain[-1]:
            chain.append(before[chain[-1]])
        # With no radius, the polygon is the very polyline that the search has tested.
        return np.column_stack([graph[chain[::-1], :3], np.zeros(len(chain))])

    def _ray(
        self,
        region: Region,
        end: tuple[float, float, float],
        direction: tuple[float, float, float],
        level: bool,
        sign: int,
        rng: np.random.Generator,
    ) -> Floats:
        """Waypoints straight ahead of the start, or straight before the goal."""
        count = 0 if direction == ANY_DIRECTION else _RAY_POINTS
        away = self._course.turn_radius * 10 ** rng.uniform(-1, 0.7, count)
        slope = 0 if level else rng.integers(2, size=count) * rng.uniform(-1, 1, count)
        xy = np.array(end[:2]) + sign * away[:, None] * direction[:2]
        z = end[2] + away * slope * min(self._course.climb_sine, 0.5)
        found = waypoints.plain(xy, z.clip(region.space.low[2], region.space.high[2]))
        return found

    def _length_round_everything(self) -> float:
        """A length whose region holds all zones or all the map, with room to turn and climb."""
        space, course = self.space, self._course
        low, high = np.minimum(course.start, course.goal), np.maximum(course.start, course.goal)
        if len(space.zone_nodes):
            low[:2] = np.minimum(low[:2], space.zone_nodes[0, [WEST, SOUTH]])
            high[:2] = np.maximum(high[:2], space.zone_nodes[0, [EAST, NORTH]])
        if math.isfinite(space.low[0]):
            low[:2], high[:2] = space.low[:2], space.high[:2]
        heights = space.zones[:, :BOTTOM].ravel()
        heights = np.concatenate([heights[np.isfinite(heights)], [low[2], high[2]]])
        rise = min(np.ptp(heights) + 2 * space.reach, space.high[2] - space.low[2])
        across = math.hypot(*(high - low)[:2]) + 3 * space.reach
        return course.span + 2 * (across + rise / course.climb_sine) + 12 * course.turn_radius + 1


def _slope(region: Region) -> Profile:
    return lambda xy: region.start[2] + region.progress(xy) * (region.goal[2] - region.start[2])


def _random_profile(region: Region, rng: np.random.Generator) -> Profile:
    """Climbs or sinks to one cruising height, so that a route round corners does not zigzag."""
    cruise = rng.uniform(region.lowest, max(region.highest, region.lowest))
    up, down = 0.5 * rng.random(2) ** 2
    heights = region.start[2], cruise, cruise, region.goal[2]
    return lambda xy: np.interp(region.progress(xy), (0, up, 1 - down, 1), heights)


def _with_room_to_turn(
    found: Floats, course: Course, most: int, rng: np.random.Generator
) -> Floats:
    """A wide turn begins well outside a corner and comes from any side."""
    found = found[rng.permutation(len(found))[:most]]
    found[:, :2] += (
        (found[:, 3:5] + found[:, 5:7])
        * course.turn_radius
        * 0.4
        * rng.random((len(found), 1)) ** 3
    )
    found[:, 3:] = 0
    return found
