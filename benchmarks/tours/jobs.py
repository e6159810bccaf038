"""Two seeded jobs: points round a tower, and a delivery round through the demo town."""

import math
from collections.abc import Callable

import numpy as np

from benchmarks.common.problems import Problem
from gp_trajectory_planner import Airspace, Request, Settings, Stop, Zone, check_path, load_map
from gp_trajectory_planner.data import DEMO_MAP, DEMO_SETTINGS, DEMO_START

VEHICLE = {"max_speed": 10, "max_acceleration": 3, "max_jerk": 4, "max_climb_speed": 3}
_EFFORT = {"objective": "time", "time_limit": 3600, "threads": 1}
_HALF, _STAND_OFF = np.array([20.0, 12.0]), 6.0  # of the tower's footprint, in metres


def tower(count: int, seed: int, hold: float) -> Problem:
    """Each stop faces the nearest wall of a tower that is 90 m high."""
    rng, stops = np.random.default_rng(seed), []
    for side in rng.integers(4, size=count).tolist():
        outwards = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)][side])
        x, y = outwards * (_HALF + _STAND_OFF) + (outwards == 0) * rng.uniform(-1, 1) * _HALF
        stops.append(Stop((x, y, rng.uniform(10, 85)), hold=hold, heading=(side + 2) * math.pi / 2))
    block = Zone.from_outline(_HALF * [(-1, -1), (1, -1), (1, 1), (-1, 1)], ceiling=90)
    request = Request((-60, 0, 5), (-60, 0, 5), stops=stops, any_order=True)
    settings = Settings(clearance=3, min_altitude=2).updated(VEHICLE | _EFFORT)
    return Problem("tower", Airspace([block]), request, settings)


def town(count: int, seed: int, hold: float) -> Problem:
    """Stops 4 m above the streets and yards. The band is just high enough for most roofs."""
    airspace, rng, stops = load_map(DEMO_MAP).airspace, np.random.default_rng(seed), list[Stop]()
    settings = DEMO_SETTINGS.updated(VEHICLE | _EFFORT | {"max_altitude": 35})
    while len(stops) < count:
        x, y = rng.uniform((-470, -100), (50, 250))
        if not check_path(airspace, [(x, y, 4), (x, y, 35)], settings):
            stops.append(Stop((x, y, 4), hold=hold))
    request = Request(DEMO_START, DEMO_START, stops=stops, any_order=True)
    return Problem("town", airspace, request, settings)


JOBS: dict[str, Callable[[int, int, float], Problem]] = {"tower": tower, "town": town}
