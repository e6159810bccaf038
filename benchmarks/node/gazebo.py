"""Flights in Gazebo through the real nodes. The exit code is 0 if all arrive with no contact.

routes  seeded routes across the demo town, each with a new goal or a new zone in mid-flight
forest  a forest that the planner knows only from a point cloud, which grows as the vehicle flies
fleet   four vehicles, each with a planner of its own, whose straight ways cross at one spot
"""

import argparse
import itertools
import math
import sys
from dataclasses import replace
from importlib import import_module

import numpy as np
import shapely

from benchmarks.common.with_node import rig
from gp_trajectory_planner import Airspace, Request, Settings, Zone, load_map
from gp_trajectory_planner.data import DEMO_MAP, DEMO_SETTINGS
from gp_trajectory_planner.ros.simulation.install import prepare
from gp_trajectory_planner.ros.simulation.picture import draw_flight
from gp_trajectory_planner.ros.simulation.report import clearances

# These need the interfaces, which with_node has built.
flight = import_module("gp_trajectory_planner.ros.simulation.flight")
cloud_message = import_module("robot_files").cloud_message

FAST = replace(DEMO_SETTINGS, max_speed=16, max_acceleration=4)
WIND = 5.0  # m/s, which leaves over 10 m/s against it
SENSOR_RANGE, SCAN_EVERY, VOXEL = 20.0, 0.5, 0.25  # m, s, m


def routes(installation, options):
    town = load_map(DEMO_MAP).airspace
    for seed in range(options.seed, options.seed + options.count):
        rng = np.random.default_rng(seed)
        start, goal, other = street_points(town, rng)
        bearing = rng.uniform(0, math.tau)
        wind = (WIND * math.cos(bearing), WIND * math.sin(bearing)) if seed % 4 > 1 else (0, 0)
        settings = replace(FAST, wind=wind, seed=seed + 1)
        script = goal_changer(other) if seed % 2 else flight.zone_dropper(settings)
        (report,) = flight.fly(town, [Request(start, goal)], settings, installation, script=script)
        event = "new goal" if report.goal == other else "new zone" if report.dropped else None
        name = f"route {seed}, {event or 'NO EVENT'}, {'wind' if any(wind) else 'calm'}"
        yield name, town, report, bool(event) and report.speeds.max() >= 10


def street_points(town, rng):
    """A start and two goals, 4 m up and outside buildings and courtyards, 350 to 500 m apart."""
    bounds = shapely.total_bounds([zone.footprint for zone in town.zones])
    built = shapely.union_all(shapely.buffer([zone.footprint for zone in town.zones], 4))
    yards = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(built.geoms)))
    while True:
        points = np.column_stack([rng.uniform(bounds[:2], bounds[2:], (200, 2)), np.full(200, 4)])
        points = points[clearances(town.zones, points) > 6]
        start, *rest = map(tuple, points[~shapely.contains_xy(yards, points[:, :2])].tolist())
        if len(goals := [point for point in rest if 350 < math.dist(start, point) < 500]) > 1:
            return start, goals[0], goals[1]


def goal_changer(goal):
    def script(trip):
        if trip.goal != goal and trip.share_flown() > 0.3:
            trip.send_goal(goal)

    return script


def forest(installation, options):
    settings = Settings(
        objective="time",
        clearance=1,
        min_altitude=2,
        max_altitude=5,
        max_speed=5,
        max_acceleration=3,
    )
    sensing = {"cloud_topic": "cloud", "voxel_size": VOXEL}
    for seed in range(options.seed, options.seed + options.count):
        rng = np.random.default_rng(seed)
        centres, radii = rng.uniform((10, -30), (110, 30), (200, 2)), rng.uniform(0.2, 0.5, 200)
        trunks = shapely.buffer(shapely.points(centres), radii, quad_segs=3)
        trees = Airspace([Zone(trunk, ceiling=15) for trunk in trunks])
        scanner, request = Scanner(centres, radii), Request((0, 0, 3), (120, 0, 3))
        (report,) = flight.fly(
            trees, [request], settings, installation, sensing=sensing, script=scanner
        )
        first, last = scanner.sizes[0], scanner.sizes[-1]
        name = f"forest {seed}, {first:,} to {last:,} points, {len(report.flights)} trajectories"
        yield name, trees, report, True


class Scanner:
    """Casts level rays at the true trunks, so that one hides another, and publishes all it saw."""

    def __init__(self, centres, radii):
        self.centres, self.radii, self.sizes = centres, radii, []
        self._hits, self._due, self._publisher = {}, 0.0, None
        angles = np.radians(np.arange(0, 360, 0.5))
        self._rays = np.column_stack([np.cos(angles), np.sin(angles)])

    def __call__(self, trip):
        if trip.time < self._due:
            return
        self._due, eye = trip.time + SCAN_EVERY, trip.vehicle.state.position[:2]
        along = self._rays @ (self.centres - eye).T
        chords = self.radii**2 - ((self.centres - eye) ** 2).sum(axis=1) + along**2
        ranges = np.where((chords > 0) & (along > 0), along - np.abs(chords) ** 0.5, np.inf)
        ranges = ranges.min(axis=1, keepdims=True)
        seen = ranges[:, 0] < SENSOR_RANGE
        for hit in eye + self._rays[seen] * ranges[seen]:
            self._hits.setdefault(tuple(hit // VOXEL), hit)
        heights = np.arange(VOXEL / 2, 8, VOXEL)
        cloud = cloud_message([(*hit, z) for hit in self._hits.values() for z in heights])
        self._publisher = self._publisher or trip.node.create_publisher(
            type(cloud), "cloud", rig.LATCHED
        )
        self._publisher.publish(cloud)
        self.sizes.append(cloud.width)
        trip.keep_awake()


def fleet(installation, options):
    settings = replace(FAST, max_speed=8, min_altitude=9, max_altitude=11, time_margin=0.5)
    ends = [(60, 0, 10), (0, 60, 10), (-60, 0, 10), (0, -60, 10)]
    requests = [Request((x, y, z), (-1.4 * x, -1.4 * y, z)) for x, y, z in ends]
    reports = flight.fly(Airspace(), requests, settings, installation)
    times = np.unique(np.concatenate([report.times for report in reports]))
    tracks = [[np.interp(times, r.times, axis) for axis in r.positions.T] for r in reports]
    gaps = [
        np.linalg.norm(np.subtract(*pair), axis=0) for pair in itertools.combinations(tracks, 2)
    ]
    slack = 2 * max(report.tracking_errors.max() for report in reports)
    print(f"Least distance between two: {np.min(gaps):.2f} m, of {settings.separation:g} m planned")
    for number, report in enumerate(reports, 1):
        yield f"vehicle {number}", Airspace(), report, np.min(gaps) > settings.separation - slack


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scene", choices=["routes", "forest", "fleet"])
    parser.add_argument("--count", type=int, help="of seeds: 20 routes, or 1 forest")
    parser.add_argument("--seed", type=int, default=0, help="the first one")
    parser.add_argument("--pictures", metavar="FOLDER", help="save a picture of each flight there")
    options = parser.parse_args()
    options.count = options.count or (20 if options.scene == "routes" else 1)
    scene = {"routes": routes, "forest": forest, "fleet": fleet}[options.scene]
    rows, passed = [], 0
    for name, airspace, report, as_meant in scene(prepare(print), options):
        rows.append(row := report.figures())
        passed += (ok := bool(report.ok and as_meant))
        print(
            f"{name}: {'ok' if ok else 'FAILED'}, {row['distance_flown']:.0f} m in "
            f"{row['flight_time']:.1f} s, {row['least_speed_under_way']:.1f} to "
            f"{row['top_speed']:.1f} m/s in mid-flight, "
            f"tracking error {row['max_tracking_error']:.2f} m, "
            f"clearance {report.clearances.min():.2f} m",
            *(f"contact with {name}" for name in row["contacts"]),
            *row["faults"],
            sep="; ",
            flush=True,
        )
        if options.pictures:
            draw_flight(airspace, report, f"{options.pictures}/{name.partition(',')[0]}.png")
    worst = max(row["max_tracking_error"] for row in rows)
    least = min(math.inf if (gap := row["least_clearance"]) is None else gap for row in rows)
    print(f"{passed} of {len(rows)} passed")
    print(f"Worst tracking error {worst:.2f} m, least clearance {least:.2f} m")
    return passed != len(rows)


if __name__ == "__main__":
    sys.exit(main())
