"""Generated crowded skies: a busy airway of 1.2 km, timed gates, and traffic in the demo town."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta, timezone

import numpy as np
import shapely

from benchmarks.common.problems import Problem, demo, free_point
from gp_trajectory_planner import Airspace, Request, Settings, Traffic, Zone, plan

NOON = datetime(2027, 5, 1, 12, tzinfo=timezone.utc)
VEHICLE = Settings(
    objective="time", max_speed=12, max_acceleration=3, max_jerk=6, separation=12,
    min_altitude=18, max_altitude=22,
)  # fmt: skip
_START, _GOAL, _Z = (0, 0, 20), (1200, 0, 20), 20
_AIRWAY = Zone(shapely.box(-100, -100, 1300, 100))
_SECONDS = 400  # for which the others fly
_AROUND = np.array([40, 40, 0])  # metres beyond our route, within which they fly in the town

Sky = tuple[Airspace, Request, Settings]


def _among(places: np.ndarray, velocities: np.ndarray, settings: Settings = VEHICLE) -> Sky:
    """Vehicles that fly straight, but for those that would hold the start or the goal."""
    traffic = []
    for number, (place, velocity) in enumerate(zip(places, velocities, strict=True)):
        end = place + _SECONDS * velocity
        gap = shapely.LineString([place[:2], end[:2] + 1e-6]).distance(shapely.Point(_GOAL[:2]))
        if min(math.dist(place, _START) / 2.5, gap / 1.5) > settings.separation:
            traffic.append(Traffic(f"v{number}", [0, _SECONDS], [place, end]))
    return Airspace(fence=_AIRWAY), Request(_START, _GOAL, traffic=traffic), settings


def _field(rng: np.random.Generator) -> Sky:
    """400 vehicles that hover."""
    places = rng.uniform((40, -105, _Z), (1160, 105, _Z), (400, 3))
    return _among(places, 0 * places)


def _swarm(rng: np.random.Generator) -> Sky:
    """700 vehicles that drift, each on its own heading."""
    places = rng.uniform((0, -200, _Z), (1200, 200, _Z), (700, 3))
    angles, speeds = rng.uniform(0, math.tau, 700), rng.uniform(0.3, 2, (700, 1))
    return _among(places, speeds * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]))


def _oncoming(rng: np.random.Generator) -> Sky:
    """600 vehicles that come the other way."""
    places = rng.uniform((60, -105, _Z), (2000, 105, _Z), (600, 3))
    return _among(places, rng.uniform(3, 9, (600, 1)) * (-1, 0, 0))


def _lanes(rng: np.random.Generator) -> Sky:
    """Eight lanes across the route, in each of which one place in eight is empty."""
    places, velocities = [], []
    for lane in range(8):
        speed = (-1) ** lane * rng.uniform(4, 8)
        for y in np.arange(-110, 1700, 21.0) * -np.sign(speed):
            if rng.random() > 1 / 8:
                places.append((110 + 140 * lane, y, _Z))
                velocities.append((0, speed, 0))
    return _among(np.array(places), np.array(velocities))


def _gates(rng: np.random.Generator) -> Sky:
    """Seven walls with five gates each, which are closed at different times."""
    zones = []
    for x in range(150, 1100, 150):
        ys = rng.choice(np.arange(-200, 201, 40), 5, replace=False)
        gates = [shapely.box(x, y - 10, x + 8, y + 10) for y in ys]
        zones.append(Zone(shapely.box(x, -3000, x + 8, 3000).difference(shapely.union_all(gates))))
        for gate in gates:
            closes = NOON + timedelta(seconds=x / 12 + rng.uniform(-15, 10))
            opens = closes + timedelta(seconds=rng.uniform(25, 80))
            zones.append(Zone(gate, active_from=closes, active_until=opens))
    return Airspace(zones), Request(_START, _GOAL, departure=NOON), VEHICLE


def _town(rng: np.random.Generator) -> Sky:
    """30 vehicles that keep to the streets of the demo town, as we must."""
    town = demo()
    blocks = Airspace(Zone(zone.footprint) for zone in town.airspace.zones)
    settings = VEHICLE.updated({"clearance": 2})
    start, goal = ((*point[:2], _Z) for point in (town.request.start, town.request.goal))
    low, high = np.minimum(start, goal) - _AROUND, np.maximum(start, goal) + _AROUND
    line = settings.updated({"objective": "length", "max_jerk": 0, "max_speed": 6})
    line = line.updated({"stop_at_first_valid": True, "generations": 0, "time_limit": 60})
    traffic: list[Traffic] = []
    while len(traffic) < 30:
        ends = [free_point(blocks, settings, low, high, rng) for _ in range(2)]
        if min(math.dist(a, b) for a in ends for b in (start, goal)) > 40:
            rows = plan(blocks, Request(*ends), line).trajectory
            if len(rows) > 100:
                rows = np.vstack([rows[:-1:3], rows[-1]])
                traffic.append(Traffic(f"v{len(traffic)}", rows[:, 0], rows[:, 1:4], lands=True))
    return blocks, Request(start, goal, traffic=traffic), settings


CROWDS: dict[str, Callable[[np.random.Generator], Sky]] = {
    "field": _field,
    "swarm": _swarm,
    "oncoming": _oncoming,
    "lanes": _lanes,
    "gates": _gates,
    "town": _town,
}


def crowd(name: str, seed: int = 1) -> Problem:
    return Problem(name, *CROWDS[name](np.random.default_rng(seed)))
