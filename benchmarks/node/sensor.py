"""Flights through worlds that the nodes know only from a simulated sensor, with its preset.

    python -m benchmarks.node.sensor [SCENE ...] [--seeds 10] [--length 60] [--rays 20000]

forest    a lidar among one trunk in 16 square metres
dead-end  a depth camera, and a wall with a blind alley on the straight way to the goal
pop-ups   the forest, where a pole appears on the flight 2.5 s ahead, every 6 s
blackout  the forest, where the sensor is silent for 4 s in mid-flight

The vehicle flies `trajectory` exactly. Each scan has 1 cm of noise and two false points. Time is
the wall's, so use a quiet machine. The exit code is 1 if a flight does not arrive, comes within
0.25 m of a post, or flies over 0.5 m blind: faster than 1 m/s, with no scan yet having had a
line of sight to the point where it could stop.
"""

import argparse
import math
import os
import sys
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks.common.with_node import processes
from gp_trajectory_planner.polylines import distances

sensors, sensor_flight = map(import_module, ("sensors", "sensor_flight"))

SCENES = ("forest", "dead-end", "pop-ups", "blackout")
BODY, MOST_BLIND = 0.25, 0.5  # metres


def forest(rng, length):
    count = round((length + 10) * 30 / 16)
    trunks = rng.uniform((-5, -15, 0.1), (length + 5, 15, 0.35), (count, 3))
    from_ends = np.hypot(np.minimum(abs(trunks[:, 0]), abs(trunks[:, 0] - length)), trunks[:, 1])
    return trunks[from_ends > 3]


def dead_end(rng):
    """Walls are rows of touching posts. The only door near the alley is 2.2 m wide."""
    door = rng.choice((-1, 1)) * rng.uniform(4, 6)
    walls = [((16, -12), (16, door - 1.35)), ((16, door + 1.35), (16, 12))]
    walls += [((8, side), (16, side)) for side in (-1.8, 1.8)]
    rows = [np.linspace(a, b, math.ceil(math.dist(a, b) / 0.3) + 1) for a, b in walls]
    return np.pad(np.vstack(rows), ((0, 0), (0, 1)), constant_values=0.25)


def blind_metres(flight, times, positions, speeds):
    arcs = distances(positions)
    braking = speeds**2 / (2 * sensor_flight.VEHICLE["max_acceleration"])
    stops = positions[np.searchsorted(arcs, arcs + braking).clip(max=len(arcs) - 1)]
    is_blind, model = speeds > 1, flight.model
    for time, origin, yaw in flight.views:
        open_ones = np.flatnonzero(is_blind & (times >= time))
        ranges = np.linalg.norm(stops[open_ones] - origin, axis=1)
        open_ones, ranges = open_ones[ranges < model.max_range], ranges[ranges < model.max_range]
        rays = (stops[open_ones] - origin) / np.maximum(ranges, 1e-9)[:, None]
        elevations = np.arcsin(rays[:, 2].clip(-1, 1))
        aside = np.abs(np.angle((rays[:, 0] + 1j * rays[:, 1]) * np.exp(-1j * yaw)))
        near = flight.posts[np.hypot(*(flight.posts[:, :2] - origin[:2]).T) < model.max_range]
        is_seen = (model.lowest < elevations) & (elevations < model.highest)
        is_seen &= (aside <= model.width / 2) & (sensors.ranges_to(near, origin, rays) > ranges)
        is_blind[open_ones[is_seen]] = False
    return np.diff(arcs)[is_blind[1:]].sum()


def usage(flight):
    """Processor seconds and megabytes of both nodes and their workers."""
    planner = flight.rig.planner.pid
    pids = [flight.map_node.pid, planner, *processes.children_of(planner)]
    fields = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids]
    ticks = sum(int(each[11]) + int(each[12]) for each in fields)
    return ticks / os.sysconf("SC_CLK_TCK"), sum(map(processes.megabytes, pids))


def fly(scene, seed, options):
    rng, is_indoors = np.random.default_rng(seed), scene == "dead-end"
    goal = (22.0 if is_indoors else options.length, 0.0, 1.5)
    preset, posts = (
        ("depth_camera", dead_end(rng)) if is_indoors else ("lidar", forest(rng, goal[0]))
    )
    how = {"stepped": options.stepped, "rays": options.rays, "seed": seed}
    with sensor_flight.SensorFlight(preset, posts, **how) as flight:
        rig, pilot = flight.rig, flight.pilot
        began, answer = rig.clock.now(), rig.navigate([goal])
        marks = [(0.0, *usage(flight))]
        while not answer.done and (now := rig.clock.now() - began) < 60 + 2 * goal[0]:
            flight.step(scanning=not (scene == "blackout" and 8 < now < 12))
            if scene == "pop-ups" and now > 6 and len(flight.views) % 60 == 0:
                pole = pilot.commands[-1].position(rig.clock.now() + 2.5)
                if min(math.dist(pole, goal), math.dist(pole, pilot.position)) > 4:
                    flight.posts = np.vstack([flight.posts, (*pole[:2], 0.15)])
            if now > marks[-1][0] + 20:
                marks.append((now, *usage(flight)))
        marks.append((rig.clock.now() - began, *usage(flight)))
        has_arrived = answer.done and not answer.result.error_code
    times = np.arange(began, began + marks[-1][0], 0.05)
    positions, velocities = pilot.track(times)
    speeds = np.linalg.norm(velocities, axis=1)
    phases = speeds[(speeds > 1) | (speeds < 0.3)] > 1
    stops = max(int((phases[:-1] & ~phases[1:]).sum()) - 1, 0)
    clearance, blind = flight.clearance(positions), blind_metres(flight, times, positions, speeds)
    seconds, processor, megabytes = np.array(marks).T
    cores = np.diff(processor) / np.diff(seconds)
    print(
        f"{scene:9} {seed:4} {has_arrived!s:7} {seconds[-1]:7.1f} {stops:5} {clearance:9.2f} "
        f"{blind:5.1f} {(processor[-1] - processor[0]) / seconds[-1]:5.2f} {megabytes[-1]:5.0f}",
        flush=True,
    )
    if len(cores) > 3:
        print(
            "  cores in each 20 s:", *cores.round(2), "\n  MB:", *megabytes[1:].round().astype(int)
        )
    return has_arrived and clearance > BODY and blind <= MOST_BLIND


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenes", nargs="*", help="all, if none is named")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--length", type=float, default=60.0, help="metres through the forest")
    parser.add_argument("--rays", type=int, default=20_000, help="in a scan, ten times a second")
    parser.add_argument(
        "--stepped", action="store_true", help="time waits for the nodes, and cores mean little"
    )
    options = parser.parse_args()
    if unknown := set(options.scenes) - set(SCENES):
        parser.error(f"there is no scene {unknown.pop()!r}; choose from {', '.join(SCENES)}")
    print("scene     seed arrived seconds stops clearance blind cores    MB")
    verdicts = [
        fly(scene, seed, options)
        for scene in options.scenes or SCENES
        for seed in range(options.seeds)
    ]
    print(f"{sum(verdicts)} of {len(verdicts)} passed")
    return not all(verdicts)


if __name__ == "__main__":
    sys.exit(main())
