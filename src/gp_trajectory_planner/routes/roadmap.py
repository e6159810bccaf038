"""One attempt at a route: waypoints drawn in a region, and the shortest way through them."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from . import bends
from .bends import Profile
from .graph import furthest_route
from .region import Region

COARSE = math.radians(46)  # two waypoints round a right angle

_MOST_STOREYS = 24


class Attempt(NamedTuple):
    samples: int = 250  # waypoints drawn at random
    step: float = COARSE  # radians between the waypoints round a corner
    blur: float = 0.0  # metres of wall that a gentle curve may leave out
    greed: float = 1.0  # the route may cost this many times the least
    level: bool = False  # keeps to the slope between the ends, and only goes around


def route_in(
    region: Region, bound: float, attempt: Attempt, rng: np.random.Generator
) -> Floats | None:
    """The polygon of a route that costs less than `bound`."""
    if region.halt[0]:
        return None
    course, samples, level = region.course, attempt.samples, attempt.level or region.is_flat
    profile = _slope(region) if level else _random_profile(region, rng)
    storeys = _storeys(region, 0 if level else 8 * samples // (len(region.walls) + 1), rng)
    found = [bends.corners(region, profile, storeys, attempt.step, attempt.blur)]
    if not level and not region.halt[0]:
        found.append(bends.rims(region, storeys, samples, rng))
    if region.bends_anywhere or not level:
        count = samples * 2 if region.bends_anywhere else samples // 8
        found.append(bends.open_air(region, profile, count, rng))
    inner = np.vstack(found)
    if course.turn_radius:
        inner = bends.with_room_to_turn(inner, course.turn_radius, 4 * samples, rng)
    inner = bends.usable(region, inner)
    if region.halt[0]:
        return None
    inner = inner[np.argsort(inner[:, 0] * region.along[0] + inner[:, 1] * region.along[1])]
    departures, arrivals = bends.on_the_headings(region, rng)
    route, _ = furthest_route(
        region.space, course, (departures, inner, arrivals), bound, attempt.greed, region.halt
    )
    return route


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
