"""A 3D visibility roadmap: waypoints sampled where a shortest route can bend, then A*.

On a map where height makes no difference, this is the reduced visibility graph, and exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from . import sampling
from .graph import furthest_route
from .region import Region
from .sampling import Profile

COARSE = math.radians(46)  # two waypoints round a right angle

_MAX_LAYERS = 24


class RoadmapOptions(NamedTuple):
    samples: int = 250  # waypoints drawn at random
    step: float = COARSE  # radians between the waypoints round a corner
    min_wall: float = 0.0  # metres; shorter walls of a gentle curve are left out
    weight: float = 1.0  # of A*'s heuristic: the route may cost this many times the least
    level: bool = False  # keeps to the slope between the ends, and only goes around


def route_in(
    region: Region, bound: float, options: RoadmapOptions, rng: np.random.Generator
) -> Floats | None:
    """The polygon of a route within the region that costs less than `bound`, or None."""
    if region.halt[0]:
        return None
    course, samples, level = region.course, options.samples, options.level or region.is_flat
    profile = _slope(region) if level else _random_profile(region, rng)
    layer_heights = _layer_heights(
        region, 0 if level else 8 * samples // (len(region.walls) + 1), rng
    )
    found = [sampling.round_corners(region, profile, layer_heights, options.step, options.min_wall)]
    if not level and not region.halt[0]:
        found.append(sampling.along_rims(region, layer_heights, samples, rng))
    if region.bends_anywhere or not level:
        count = samples * 2 if region.bends_anywhere else samples // 8
        found.append(sampling.open_air(region, profile, count, rng))
    inner = np.vstack(found)
    if course.turn_radius:
        inner = sampling.with_room_to_turn(inner, course.turn_radius, 4 * samples, rng)
    inner = sampling.usable(region, inner)
    if region.halt[0]:
        return None
    inner = inner[np.argsort(inner[:, 0] * region.along[0] + inner[:, 1] * region.along[1])]
    departures, arrivals = sampling.on_the_headings(region, rng)
    route, _ = furthest_route(
        region.space, course, (departures, inner, arrivals), bound, options.weight, region.halt
    )
    return route


def _slope(region: Region) -> Profile:
    """Heights that rise or fall evenly from the start's to the goal's."""
    return lambda xy: region.start[2] + region.progress(xy) * (region.goal[2] - region.start[2])


def _layer_heights(region: Region, most: int, rng: np.random.Generator) -> Floats:
    """Up to `most` sorted heights, each in another gap between floors and ceilings."""
    levels = np.unique([region.lowest, *region.passable_heights, region.highest])
    gaps = np.sort(rng.permutation(len(levels) - 1)[: min(most, _MAX_LAYERS)])
    return rng.uniform(levels[gaps], levels[gaps + 1])


def _random_profile(region: Region, rng: np.random.Generator) -> Profile:
    """Climbs or sinks to one cruising height, so that a route round corners does not zigzag."""
    anywhere = region.lowest + rng.random() * (region.highest - region.lowest)
    cruise = rng.choice([anywhere, *_layer_heights(region, 1, rng)])
    up, down = 0.5 * rng.random(2) ** 3
    heights = region.start[2], cruise, cruise, region.goal[2]
    return lambda xy: np.interp(region.progress(xy), (0, up, 1 - down, 1), heights)
