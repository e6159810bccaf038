"""Random tours, and a judge of their stops that shares no code with the planner."""

import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from gp_trajectory_planner import Airspace, Stop, Traffic, check_path
from random_flights import Case, faults, joules, random_case
from scenes import box, is_safe

NOON = datetime(2027, 5, 1, 12, tzinfo=timezone.utc)


def active(zone, since, until):
    """The zone, between two times in seconds after noon."""
    first, last = (NOON + timedelta(seconds=seconds) for seconds in (since, until))
    return replace(zone, active_from=first, active_until=last)


def random_tour(seed, **settings):
    """A random flight with up to six stops. A third are among zones with hours and traffic."""
    airspace, request, settings = random_case(seed, **settings)
    rng, stops = np.random.default_rng(seed + 1), []
    size = max(zone.footprint.bounds[2] for zone in airspace.zones)
    count = rng.integers(1, 7)
    while len(stops) < count:
        point = (*rng.uniform(0.05, 0.9, 2) * size, rng.uniform(0, 50) * (rng.random() < 0.8))
        top = (*point[:2], max(point[2], settings.min_altitude))
        rules = settings.updated({"vertical_legs": point != top})
        if not check_path(airspace, [point, top], rules):
            heading = rng.uniform(-7, 7) if rng.random() < 0.6 else None
            stops.append(Stop(point, hold=rng.choice([0, 0, 0.5, 7]), heading=heading))
    request = replace(request, via=(), stops=stops, any_order=rng.random() < 0.5)
    if seed % 3 == 0:
        seconds, (x, y, z) = size / settings.max_speed, stops[0].position
        gate = active(box(x - 2, y - 2, x + 2, y + 2), *np.sort(rng.uniform(0.2, 3, 2)) * seconds)
        airspace = Airspace([*airspace.zones, gate], terrain=airspace.terrain, fence=airspace.fence)
        x, y, z = stops[-1].position
        times = rng.uniform(0, 2) * seconds + np.array([0, 2 * seconds])
        crossing = Traffic("other", times, [(x - 2 * size, y, z), (x + 2 * size, y, z)])
        request = replace(request, departure=NOON, traffic=[crossing])
        settings = settings.updated({"separation": size / 50})
    return Case(airspace, request, settings)


def tour_faults(case, result):
    """The name of everything that is wrong with a successful tour."""
    (airspace, request, settings), rows = case, result.trajectory
    always = [zone for zone in airspace.zones if not zone.hours]
    still = case._replace(airspace=Airspace(always, terrain=airspace.terrain, fence=airspace.fence))
    found = [fault for fault in faults(still, result) if fault not in ("band", "terrain")]
    found += check_path(still.airspace, result.path, settings, rests=result.rests)
    ends = [request.start, request.goal, *(stop.position for stop in request.stops)]
    upright = np.any([(rows[:, 1:3] == end[:2]).all(axis=1) for end in ends], axis=0)
    ground = airspace.terrain.height_at(rows[:, 1:3]) + settings.min_agl if airspace.terrain else 0
    if (rows[:, 3] < np.maximum(ground, settings.min_altitude) - 1e-6)[~upright].any():
        found.append("band")
    order, arrivals = [v.index for v in result.stops], [v.arrival for v in result.stops]
    if (sorted(order) if request.any_order else order) != list(range(len(request.stops))):
        found.append("order")
    if arrivals != sorted(arrivals):
        found.append("arrivals")
    for visit in result.stops:
        found += [f"{fault} at {visit.index}" for fault in _visit_faults(case, rows, visit)]
    return found + list(_timed_faults(case, rows))


def _visit_faults(case, rows, visit):
    stop = case.request.stops[visit.index]
    times = np.linspace(visit.arrival, visit.arrival + stop.hold, 9)
    states = np.column_stack([np.interp(times, rows[:, 0], column) for column in rows.T])
    if times[-1] > rows[-1, 0] + 1e-9 or np.abs(states[:, 1:4] - stop.position).max() > 1e-3:
        yield "place"
    if stop.hold and np.abs(states[:, 4:7]).max() > 1e-6:
        yield "rest"
    if stop.heading is not None and np.cos(states[:, 10] - stop.heading).min() < 1 - 1e-6:
        yield "heading"
    flown = rows[rows[:, 0] <= visit.arrival + 1e-9]
    if visit.at_rest and not math.isclose(visit.energy, joules(case, flown), rel_tol=0.01):
        yield "energy"


def _timed_faults(case, rows):
    times = np.arange(0, rows[-1, 0], 0.05)
    points = np.column_stack([np.interp(times, rows[:, 0], rows[:, k]) for k in (1, 2, 3)])
    for vehicle in case.request.traffic:
        gaps = np.linalg.norm(points - vehicle.place(times), axis=1)
        if gaps.min() < case.settings.separation - 1e-6:
            yield "separation"
    for zone in (zone for zone in case.airspace.zones if zone.hours):
        since, until = ((t - NOON).total_seconds() for t in (zone.active_from, zone.active_until))
        meanwhile = points[(since < times) & (times < until)][::4]
        pairs = (meanwhile[[n, n]] for n in range(len(meanwhile)))
        if not all(is_safe([zone], pair, max(case.settings.clearance, 1e-6)) for pair in pairs):
            yield "hours"
