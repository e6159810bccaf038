"""A route within the turn radius and climb angle, sampled along a guide that ignores them.

This is a roadmap whose samples are denser wherever its search gets stuck. A place along the guide
is counted in stations: its corners, and some more points between them.
"""

import math

import numpy as np

from ..arrays import Floats
from ..polylines import distances, interpolated
from . import sampling
from .graph import furthest_route
from .region import Region

_STATIONS = 12  # evenly along the guide, beside its corners
_DENSITY = 16  # waypoints for each station, and as many again after each stall there
_WINDOW = 4 * _DENSITY  # waypoints on either side that one may be joined to
_SPREAD = (-1.3, 0.3)  # powers of ten, of the room that a turn or a climb needs
_WEIGHT = 1.2


def route_along(
    region: Region, guide: Floats, stalls: int, rng: np.random.Generator
) -> Floats | None:
    """The polygon of a flyable route near the guide, or None.

    Where the search stalls, it keeps its way so far and draws more waypoints around there. It gives
    up after `stalls` rounds in a row that have got no further.
    """
    stations, room = _stations(region, guide[:, :3])
    places, inner = _scattered(region, stations, room, (0, len(stations)), _DENSITY, rng)
    record, stalled = -1.0, 0
    while stalled <= stalls and not region.halt[0]:
        departures, arrivals = sampling.on_the_headings(region, rng)
        waypoints, window = (departures, inner, arrivals), _WINDOW * (1 + stalled // 2)
        route, used = furthest_route(
            region.space, region.course, waypoints, math.inf, _WEIGHT, region.halt, window
        )
        if route is not None:
            return route
        reached = places[used].max(initial=0)
        record, stalled = (reached, 1) if reached > record + 1 else (record, stalled + 1)
        first, last = max(int(reached) - 1 - stalled, 0), int(reached) + 3 + stalled
        kept = places > last
        kept[used] = places[used] < first
        fresh = _scattered(region, stations, room, (first, last + 1), _DENSITY * (1 + stalled), rng)
        places, inner = np.append(places[kept], fresh[0]), np.vstack([inner[kept], fresh[1]])
        order = np.argsort(places)
        places, inner = places[order], inner[order]
    return None


def _stations(region: Region, corners: Floats) -> tuple[Floats, float]:
    """The stations, and the metres by which a route may have to stray from them."""
    legs, course = np.diff(corners, axis=0), region.course
    flown = distances(corners)
    along = np.union1d(flown, np.linspace(0, flown[-1], _STATIONS))
    run_up = np.abs(legs[:, 2]) / course.climb_sine - np.diff(flown)  # what a steep leg lacks
    room = max(course.turn_radius, run_up.max() / 2, region.space.reach)
    return interpolated(along, flown, corners), room


def _scattered(
    region: Region,
    stations: Floats,
    room: float,
    among: tuple[int, int],
    density: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """`density` waypoints round each station in the range `among`, and their places, in order."""
    numbers = np.arange(len(stations), dtype=float)
    places = numbers[slice(*among)].repeat(density)
    drawn = np.arange(len(places)) % density > 0
    places += drawn * rng.uniform(-1, 1, len(places)) ** 3
    points = interpolated(places, numbers, stations)
    offsets = rng.normal(size=points.shape) * room * 10 ** rng.uniform(*_SPREAD, (len(points), 1))
    climbing = (rng.random(len(points)) < 0.5) & bool(np.ptp(stations[:, 2]))
    offsets[:, 2] *= min(region.course.climb_sine, 0.5) * climbing
    points += offsets * drawn[:, None]
    found = sampling.plain(points[:, :2], points[:, 2].clip(region.lowest, region.highest))
    order = np.flatnonzero(sampling.project_to_flyable(region, found))
    order = order[np.argsort(places[order])]
    return places[order], found[order]
