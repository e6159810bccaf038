"""Random requests with random vehicles, and a judge of flights in plain NumPy and Shapely.

The judge shares no code with the planner, and looks at the times and positions alone.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.interpolate import CubicHermiteSpline

from gp_trajectory_planner import Airspace, Request, Settings, Terrain, Traffic, Zone, check_path
from scenes import hills, is_safe, random_zones

SLACK = 1.01
GRAVITY = 9.80665


class Case(NamedTuple):
    airspace: Airspace
    request: Request
    settings: Settings


def random_case(seed, **settings):
    """Half have more to them: terrain, a fence, soft zones, via points, a turn radius."""
    rng = np.random.default_rng(seed)
    size = float(rng.choice([60, 400, 2000]))
    extra = rng.choice(["terrain", "fence", "soft", "via", "radius", "slope", "ground", *[""] * 7])
    zones = random_zones(rng, int(rng.integers(3, 14)), size)
    if extra == "soft":
        zones[::2] = [Zone(zone.footprint, cost=rng.uniform(0.2, 5)) for zone in zones[::2]]
    airspace = Airspace(
        zones,
        terrain=hills(rng, size, min(size / 40, 25), 15) if extra == "terrain" else None,
        fence=Zone(shapely.Point(size / 2, size / 2).buffer(size / 1.5))
        if extra == "fence"
        else None,
    )
    speed = float(np.exp(rng.uniform(math.log(2), math.log(25))))
    wind = rng.choice([0, 1]) * rng.uniform(0, 0.55) * speed * _direction(rng)[:2]
    chosen = Settings(
        objective=str(rng.choice(["length", "time", "time", "energy"])),
        clearance=float(rng.choice([0, 0.3, 1, 2])),
        min_altitude=5.0 if extra == "ground" else 0.0,
        max_altitude=60,
        min_agl=3.0 * (extra == "terrain"),
        max_speed=speed,
        max_acceleration=rng.uniform(0.5, 8),
        max_jerk=rng.choice([0, 1, 1]) * rng.uniform(0.5, 15),
        max_climb_speed=rng.uniform(0.5, 5),
        max_descent_speed=rng.uniform(0.5, 3),
        min_turn_radius=size * rng.uniform(0.01, 0.05) * (extra == "radius"),
        max_climb_angle=rng.uniform(10, 45) if extra == "slope" else 90,
        wind=tuple(wind),
        wind_shear=rng.choice([0, 0.25]),
        seed=seed,
    ).updated(settings)

    def free_point():
        while True:
            x, y = rng.uniform(0.02, 0.98, 2) * size
            z = 0 if extra == "ground" else rng.uniform(0, 50)
            rules = chosen.updated({"vertical_legs": extra == "ground"})
            if not check_path(airspace, [(x, y, z), (x, y, max(z, chosen.min_altitude))], rules):
                return x, y, z

    start, goal = free_point(), free_point()
    velocity = np.zeros(3)
    if extra != "ground" and rng.random() < 0.6:
        air = _direction(rng) * rng.uniform(0, 1) * speed
        rise = rng.uniform(-chosen.max_descent_speed, chosen.max_climb_speed) * rng.choice([0, 1])
        air[2] = 0 if extra in ("slope", "radius") else np.clip(rise, -0.3 * speed, 0.3 * speed)
        air *= min(speed / np.linalg.norm(air), 1)
        velocity = air + wind_at(airspace, chosen, np.array([start]))[0]
    request = Request(
        start,
        goal,
        via=[free_point() for _ in range(rng.integers(1, 4))] if extra == "via" else (),
        start_velocity=tuple(velocity),
        goal_heading=rng.uniform(-3, 3) if rng.random() < 0.5 else None,
    )
    return Case(airspace, request, chosen)


COMBINATIONS = ("terrain and limits", "close via points", "violent hop", "traffic")


def combined_case(kind, seed):
    """A request in the open that is sure to have a flight, in which several features meet."""
    rng = np.random.default_rng(seed)
    settings = Settings(
        objective=("time", "energy", "time", "length")[seed % 4],
        max_speed=rng.uniform(6, 20),
        max_acceleration=rng.uniform(1, 6),
        max_jerk=rng.choice([0, 1]) * rng.uniform(2, 10),
        generations=0,
        time_limit=600,
        seed=seed,
    )
    airspace, start, goal = Airspace(), np.array([40, 50, 30.0]), np.array([330, 300, 30.0])
    more, changes = {}, {}
    if kind == "terrain and limits":
        flat = Terrain(np.zeros((2, 2)), origin=(0, 0), spacing=(400, 400))
        airspace = Airspace(terrain=hills(rng, height=12, cells=9) if seed % 3 else flat)
        start[2], goal[2] = airspace.terrain.height_at(np.array([start, goal]))
        limit = [{"max_climb_angle": rng.uniform(15, 40)}, {"min_turn_radius": rng.uniform(3, 20)}]
        changes = {"min_agl": rng.uniform(2, 20)} | limit[seed // 2 % 2]
    elif kind == "close via points":
        first, step = rng.uniform((100, 100, 20), (250, 250, 40)), _direction(rng)
        gaps = np.cumsum(10 ** rng.uniform(-2, 0.7, rng.integers(1, 5)))
        more = {"via": [first, *(first + np.outer(gaps, step))]}
        changes = {"max_jerk": settings.max_jerk or 5}
    elif kind == "violent hop":
        goal = start + rng.uniform(0.5, 15) * _direction(rng)
        changes = {"max_acceleration": rng.uniform(10, 40), "max_jerk": 20 * settings.max_jerk}
    else:
        times = rng.uniform(5, 30, (12, 1)) + np.array([-20, 20])
        middles = start + rng.uniform(0.2, 0.8, (12, 1)) * (goal - start)
        ways = [rng.uniform(0, 60) * _direction(rng) * np.array([[-1], [1]]) for _ in middles]
        traffic = [
            Traffic(str(n), times[n], middles[n] + ways[n], lands=n % 3 == 0) for n in range(12)
        ]
        more = {"traffic": traffic, "via": [(150, 250, 35)] * (seed % 2)}
        more["start_velocity"] = rng.choice([0, 0.5]) * settings.max_speed * _direction(rng)
        start[2] *= more["start_velocity"].any()
        goal[2], changes = 0, {"min_altitude": 20, "time_margin": rng.choice([0, 2, 8])}
    return Case(airspace, Request(start, goal, **more), settings.updated(changes))


def _direction(rng):
    angle = rng.uniform(0, math.tau)
    return np.array([math.cos(angle), math.sin(angle), 0])


def wind_at(airspace, settings, points):
    ground = airspace.terrain.height_at(points) if airspace.terrain else 0
    growth = (np.maximum(points[:, 2] - ground, 1) / 10) ** settings.wind_shear
    return np.outer(growth, [*settings.wind, 0])


def motion(rows, start_velocity=(0, 0, 0)):
    """The steps' velocities, then accelerations and jerks, from before the start to a hover."""
    t = np.r_[
        rows[0, 0] - 0.3, rows[0, 0] - 0.15, rows[:, 0], rows[-1, 0] + 0.15, rows[-1, 0] + 0.3
    ]
    early = np.outer([-0.3, -0.15], start_velocity) + rows[0, 1:4]
    p = np.vstack([early, rows[:, 1:4], rows[-1, 1:4], rows[-1, 1:4]])
    v = np.diff(p, axis=0) / np.diff(t)[:, None]
    a = 2 * np.diff(v, axis=0) / (t[2:] - t[:-2])[:, None]
    return v[2:-2], a[1:-1], 3 * np.diff(a, axis=0) / (t[3:] - t[:-3])[:, None]


def joules(case, rows):
    """The documented power, integrated finely along the cubic through the samples."""
    flight = CubicHermiteSpline(rows[:, 0], rows[:, 1:4] - rows[0, 1:4], rows[:, 4:7])
    edges = np.linspace(rows[:-1, 0], rows[1:, 0], 9).T
    times, seconds = ((edges[:, 1:] + edges[:, :-1]) / 2).ravel(), np.diff(edges).ravel()
    v, a = flight(times, 1), flight(times, 2)
    air = v - wind_at(case.airspace, case.settings, flight(times) + rows[0, 1:4])
    table = case.settings.power_speeds, case.settings.power_watts
    load = np.linalg.norm(a / GRAVITY + [0, 0, 1], axis=1)
    watts = np.interp(np.hypot(air[:, 0], air[:, 1]), *table) * load**1.5
    return (watts + case.settings.mass * GRAVITY / 0.7 * v[:, 2].clip(0)) @ seconds


def faults(case, result):
    """The name of everything that is wrong with a successful result."""
    (airspace, request, settings), rows = case, result.trajectory
    steps, points = np.diff(rows[:, 0]), rows[:, 1:4]
    v, a, j = motion(rows, request.start_velocity)
    air = v - wind_at(airspace, settings, (points[1:] + points[:-1]) / 2)
    cruising = points[
        (points[:, :2] != points[0, :2]).any(1) & (points[:, :2] != points[-1, :2]).any(1)
    ]
    level = np.diff(points[:, :2], axis=0).any(axis=1)  # all but a take-off and a landing
    dense = np.linspace(points[:-1][level], points[1:][level], 5).reshape(-1, 3)
    gone = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in (points, result.path)]
    heading = rows[-1, 10] - (
        rows[-1, 10] if request.goal_heading is None else request.goal_heading
    )
    stated = (rows[1:, 4:7] + rows[:-1, 4:7]) / 2
    yaw_rates = np.degrees(np.abs(np.diff(rows[:, 10]))) / steps
    fenced = airspace.fence and airspace.fence.footprint.buffer(1e-3 - settings.clearance)
    holds = {
        "steps": 0 < steps.min() <= steps.max() <= 0.25,
        "ends": np.allclose(points[[0, -1]], [request.start, request.goal], rtol=0, atol=1e-9),
        "via points": all((points == via).all(axis=1).any() for via in request.via),
        "start velocity": np.allclose(rows[0, 4:7], request.start_velocity, atol=0.01),
        "rest": not rows[-1, 4:10].any(),
        "stated velocities": np.linalg.norm(stated - v, axis=1).max() < 0.1,
        "airspeed": np.linalg.norm(air, axis=1).max() <= SLACK * settings.max_speed,
        "climb": v[:, 2].max() <= SLACK * settings.max_climb_speed,
        "descent": -v[:, 2].min() <= SLACK * settings.max_descent_speed,
        "acceleration": np.linalg.norm(a, axis=1).max() <= SLACK * settings.max_acceleration,
        "jerk": np.linalg.norm(j, axis=1).max() <= SLACK * (settings.max_jerk or math.inf),
        "yaw rate": yaw_rates.max() <= SLACK * settings.max_yaw_rate,
        "goal yaw": abs(math.remainder(heading, math.tau)) < 1e-6,
        "band": settings.min_altitude - 1e-9 <= cruising[:, 2].min(initial=math.inf)
        and points[:, 2].max() <= settings.max_altitude + 1e-9,
        "zones": _is_clear(airspace.zones, points, settings.clearance),
        "traffic": settings.escape_clearance
        or all(
            _least_gap(rows, one, settings) >= settings.separation - 1e-6 for one in request.traffic
        ),
        "fence": not fenced or fenced.contains(shapely.LineString(points)),
        "terrain": not airspace.terrain
        or (dense[:, 2] - airspace.terrain.height_at(dense)).min(initial=math.inf)
        >= settings.min_agl - 1e-6,
        "path": math.isclose(*gone, rel_tol=1e-6),
        "duration": math.isclose(result.duration, rows[-1, 0]),
        "energy": math.isclose(result.energy, joules(case, rows), rel_tol=0.005),
    }
    return [name for name, held in holds.items() if not held]


def _least_gap(rows, vehicle, settings):
    """Metres from the samples to a vehicle that is early, late or on time, while it is there."""
    times = rows[:, :1] + np.linspace(-1, 1, 9) * settings.time_margin
    theirs = np.stack(
        [np.interp(times, vehicle.times, axis) for axis in vehicle.positions.T], axis=2
    )
    gaps = np.linalg.norm(theirs - rows[:, None, 1:4], axis=2)
    return gaps[(times <= vehicle.times[-1]) | (not vehicle.lands)].min(initial=math.inf)


def _is_clear(zones, points, clearance):
    """Only the segments that come near a zone, seen from above, get the slow test."""
    segments = shapely.linestrings(np.stack([points[:-1, :2], points[1:, :2]], axis=1))
    for zone in zones:
        shapely.prepare(zone.footprint)
        low, high = np.sort([points[:-1, 2], points[1:, 2]], axis=0)
        level = (high >= zone.floor - clearance) & (low <= zone.ceiling + clearance)
        near = np.flatnonzero(level & shapely.dwithin(zone.footprint, segments, clearance + 1e-3))
        if not all(is_safe([zone], points[n : n + 2], max(clearance, 1e-6)) for n in near):
            return False
    return True
