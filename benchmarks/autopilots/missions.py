"""Mission files in the demo town, flown by the autopilot with its default parameters.

Each scene yields a line and whether it passed. A flight passes if it lands where it should, its
estimated track keeps the clearance to within 0.3 m, and it takes the stated time to within 10%.
"""

import math
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.missions import drawn, judge
from gp_trajectory_planner import (
    Request,
    Settings,
    Stop,
    check_mission,
    load_map,
    plan,
    plan_mission,
    read_mission,
    repair_mission,
    write_mission,
)

from .mission_flight import fly_mission

_CLEARANCE, _SHORTFALL, _TIME_ERROR = 2.0, 0.3, 0.1
_AT_A_STOP, _FACING = 1.5, 15.0  # metres and degrees
_LANDING_ERROR = 1.5  # metres
_PX4_SPEEDUP = 3.0  # any faster, and on a busy computer its simulated sensors time out


def missions(program, options):
    """Seeded routes from ground to ground, half in the streets and half over low roofs."""
    town = load_map(judge.TOWN)
    for seed in range(options.seed, options.seed + options.count):
        rng = np.random.default_rng(seed)
        settings = _settings(max_altitude=(12, 21)[seed % 2], max_speed=(5, 5, 8)[seed % 3])
        while True:  # until the straight line is blocked, and there is a way round
            start = drawn.open_ground(rng, room=4)
            goal = drawn.open_ground(rng, start, 350, room=4)
            top = settings.max_altitude
            if (
                math.dist(start, goal) < 250
                or judge.leg_gap((*start, top / 2), (*goal, top / 2)) > 0
            ):
                continue
            request = Request((*start, 0), (*goal, 0))
            if (result := plan(town.airspace, request, settings)).ok:
                break
        report = plan_mission(town, request, result, settings, autopilot=_name(program))
        ending = "waypoints" if seed % 4 > 1 else "plan"
        yield _flown(program, options, f"mission {seed}", report, ending)[:2]


def tour(program, options):
    """Five stops in the best order, each with a hold and a heading, and with a geofence."""
    town, rng = load_map(judge.TOWN), np.random.default_rng(options.seed)
    home, settings = drawn.open_ground(rng), _settings(max_altitude=25)
    stops = [
        Stop((*drawn.open_ground(rng, home, 90), z), hold=4, heading=rng.uniform(0, math.tau))
        for z in (2, 8, 12, 16, 22)  # the first is below the band
    ]
    request = Request((*home, 0), (*home, 0), stops=stops, any_order=True)
    result = plan(town.airspace, request, settings)
    report = plan_mission(town, request, result, settings, autopilot=_name(program), geofence=True)
    line, ok, table = _flown(program, options, "tour", report, "plan")
    held = []
    for stop in stops:
        near = np.linalg.norm(table[:, 1:4] - stop.position, axis=1) < _AT_A_STOP
        turned = np.abs((table[:, 4] - 90 + math.degrees(stop.heading) + 180) % 360 - 180)
        held.append(np.diff(table[:, 0])[(near & (turned < _FACING))[1:]].sum())
    line += f"; at each stop and facing as asked for {min(held):.1f} to {max(held):.1f} s of 4"
    yield line, ok and min(held) >= 4


def survey(program, options):
    """A survey that was drawn through the buildings, once it is repaired."""
    town, rng = load_map(judge.TOWN), np.random.default_rng(options.seed)
    settings = _settings(max_altitude=35)
    with tempfile.TemporaryDirectory() as folder:
        while True:
            home, items = drawn.random_mission(rng, "survey")
            drawn.save_plan(file := Path(folder, "drawn.plan"), home, items, _name(program))
            if len(faults := check_mission(town, read_mission(file), settings).faults) >= 5:
                break
        report = repair_mission(town, read_mission(file), settings)
    yield _flown(program, options, f"survey with {len(faults)} faults", report, "plan")[:2]


def _settings(**limits):
    search = {"generations": 3, "time_limit": 120}
    return Settings(clearance=_CLEARANCE, min_altitude=5, objective="time", **search, **limits)


def _name(program):
    return "px4" if Path(program).name.startswith("px4") else "ardupilot"


def _flown(program, options, title, report, ending):
    """The line, whether it passed, and the recorded table."""
    speedup = min(options.speedup, _PX4_SPEEDUP) if _name(program) == "px4" else options.speedup
    with tempfile.TemporaryDirectory() as folder:
        write_mission(file := Path(folder, f"mission.{ending}"), report.mission)
        recording = fly_mission(program, file, 2 * report.duration, speedup)
    table = recording.table
    gap, error = judge.gaps(table[:, 1:4]).min(), table[-1, 0] / report.duration - 1
    touchdown = table[table[:, 3] > 1][-1, 1:3]  # on the ground, PX4's estimate drifts away
    finished = recording.landed and math.dist(touchdown, report.legs[-1, :2]) < _LANDING_ERROR
    line = (
        f"{title} (.{ending}, {len(report.mission.items)} items, {report.length:.0f} m): "
        f"{'finished' if finished else f'NOT finished {recording.texts[-3:]}'}, {gap:.2f} m clear, "
        f"{table[-1, 0]:.0f} s for {report.duration:.0f} s stated ({error:+.1%})"
    )
    return line, finished and gap >= _CLEARANCE - _SHORTFALL and abs(error) <= _TIME_ERROR, table
