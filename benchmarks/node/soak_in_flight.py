"""Random events through the real node while its vehicle moves.

    python -m benchmarks.node.soak_in_flight [--events 500]

The events are goals of both actions, cancels, pauses, stops, new zones, odometry dropouts and
killed workers. They are played twice: to a vehicle that flies `trajectory` exactly, and to one that
our follower flies, which is also restarted. The exit code is 1 for a point within the clearance of
a zone that was known in time to stop, for motion after a stop or a pause, for a goal without
exactly one outcome, or for a jump from one trajectory to the next.
"""

import argparse
import math
import os
import signal
import sys
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from benchmarks.common.with_node import WORKERS, Followed, Pilot, path_points, rig, scenes
from gp_trajectory_planner import Status, Zone

_SPEED, _ACCELERATION, _CLEARANCE = 8.0, 4.0, 1.0
_EVENTS = {"goal": 12, "navigate": 12, "stream": 3, "cancel": 6, "bad_goal": 4, "kill": 1.5}
_EVENTS |= {"zone_ahead": 22, "zone_anywhere": 22, "pause": 3, "stop": 3, "dropout": 4}
_EVENTS |= {"short_trip": 4, "restart": 3}
_IN_TIME = _SPEED * 1.0 + _SPEED**2 / _ACCELERATION  # metres: a second, and braking at half force
_TO_REST = 2 * _SPEED / _ACCELERATION + 0.5  # seconds, for a stop at half force that has just begun
_BETWEEN_SAMPLES = 0.03  # metres by which the cubic may leave the checked line
_JUMPS = {"position, m": 0.02, "velocity, m/s": 0.1, "acceleration, m/s^2": 0.5}
_FIELD, _MOST_DROPPED = 300.0, 8


@dataclass
class Dropped:
    zone: Zone
    since: float
    in_time: bool
    until: float = math.inf


class Soak:
    """Each event is a method."""

    def __init__(self, planner: Any, vehicle: Any, rng: np.random.Generator) -> None:
        self.planner, self.vehicle, self.rng = planner, vehicle, rng
        self.events, self.goals = Counter[str](), list[Any]()
        standing = scenes.random_zones(rng, 25, size=_FIELD / 2, shift=(_FIELD / 4,) * 2)
        self.standing = [Dropped(zone, 0.0, True) for zone in standing]
        self.dropped: list[Dropped] = []
        self.rests: list[tuple[float, float]] = []  # from when until when nothing may move
        planner.give_map(standing)

    def act(self) -> None:
        weights = _EVENTS | ({} if isinstance(self.vehicle, Followed) else {"restart": 0})
        shares = np.array(list(weights.values()))
        event = str(self.rng.choice(list(weights), p=shares / shares.sum()))
        getattr(self, event)()
        self.events[event.replace("_", " ")] += 1
        time.sleep(self.rng.exponential(0.3))

    def goal(self, place: Any = None) -> Any:
        place = self._anywhere() if place is None else place
        self.goals.append(self.planner.send(None, place, seed=int(self.rng.integers(1, 2**31))))
        return self.goals[-1]

    def navigate(self, reach: float = 150) -> Any:
        count = self.rng.integers(1, 4)
        poses = self.vehicle.position + self.rng.uniform(-reach, reach, (count, 3))
        poses[:, 2] = poses[:, 2].clip(2, 38)
        holds = self.rng.choice([0, 0, 0.5], count)
        self.goals.append(self.planner.navigate(list(poses), holds=holds, tolerance=10))
        return self.goals[-1]

    def stream(self) -> None:
        for place in self._anywhere() + np.outer(range(8), (0.3, 0, 0)):
            self.goal(place)
            time.sleep(0.1)

    def cancel(self) -> None:
        sent = self.navigate() if self.rng.random() < 0.5 else self.goal()
        time.sleep(self.rng.uniform(0, 0.6))
        sent.cancel()

    def bad_goal(self) -> None:
        self.goal((0, 0, self.rng.choice([500, math.nan])))

    def kill(self) -> None:
        victims = {name: self.planner.worker(name) for name in WORKERS}  # once all are warm
        os.kill(victims[self.rng.choice(WORKERS)], signal.SIGKILL)

    def zone_ahead(self) -> None:
        line = path_points(self.planner.paths[-1])[:, :2] if self.planner.paths else []
        if len(line) < 2:
            return self.zone_anywhere()
        point = shapely.LineString(line).interpolate(self.rng.random(), normalized=True)
        self._drop(np.array(point.coords[0]))

    def zone_anywhere(self) -> None:
        self._drop(self._anywhere())

    def pause(self) -> None:
        self._halt("pause")
        self.planner.trigger("resume")

    def stop(self) -> None:
        self._halt("stop")

    def dropout(self) -> None:
        with self.vehicle.unlocated():
            if self.rng.random() < 0.5:
                self.zone_ahead()
            time.sleep(self.rng.uniform(0.2, 2))

    def short_trip(self) -> None:
        goal, deadline = self.navigate(reach=5), time.time() + 15
        while not goal.done and time.time() < deadline:
            time.sleep(0.1)

    def restart(self) -> None:
        self.vehicle.restart()

    def _halt(self, service: str) -> None:
        """Meanwhile, all that could once have set the vehicle off again happens."""
        self.planner.meet("gp_planner")  # so that no goal is still on its way
        self.planner.trigger(service)
        halted = time.time()
        self.zone_anywhere()
        if isinstance(self.vehicle, Followed) and self.rng.random() < 0.3:
            self.restart()
        time.sleep(_TO_REST + 1)
        self.rests.append((halted + _TO_REST, time.time()))

    def _anywhere(self) -> np.ndarray:
        return self.rng.uniform((0, 0, 2), (_FIELD, _FIELD, 38))

    def _drop(self, place: np.ndarray) -> None:
        zone = Zone(shapely.Point(place[:2]).buffer(self.rng.uniform(2, 8), 2))
        room = zone.footprint.distance(shapely.Point(self.vehicle.position[:2])) - _CLEARANCE
        if room < _IN_TIME / 2:  # the vehicle would be shut in, and the rest of the soak idle
            return
        self.dropped.append(Dropped(zone, time.time(), room >= _IN_TIME))
        for old in self.dropped[-_MOST_DROPPED - 1 : -_MOST_DROPPED]:
            old.until = time.time()
        shown = self.standing + self.dropped[-_MOST_DROPPED:]
        self.planner.publish_map([one.zone for one in shown])

    def zones_entered(self, times: np.ndarray, points: np.ndarray) -> int:
        count, reach = 0, _CLEARANCE - _BETWEEN_SAMPLES
        for one in self.standing + self.dropped:
            zone, (x, y, z) = one.zone, points[(times > one.since) & (times < one.until)].T
            level = (z > zone.floor - reach) & (z < zone.ceiling + reach)
            near = shapely.contains_xy(zone.footprint.buffer(reach), x, y)
            count += bool(one.in_time and (level & near).any())
        return count


def soak(kind: Any, options: argparse.Namespace) -> bool:
    """Whether it had a fault."""
    limits = {"max_speed": _SPEED, "max_acceleration": _ACCELERATION, "max_altitude": 40.0}
    rules = {"objective": options.objective, "clearance": _CLEARANCE, "time_limit": 0.5}
    limits["max_jerk"] = options.max_jerk
    with (
        rig.PlannerRig(auto_replan=True, escape_clearance=True, **limits, **rules) as planner,
        kind(planner, (0, 0, 10)) as vehicle,
    ):
        run, began = Soak(planner, vehicle, np.random.default_rng(options.seed)), time.time()
        while run.events.total() < options.events:
            run.act()
        run.stop()
        outcomes = Counter(Status(goal.result.error_code).name for goal in run.goals)
        counted, log = int(planner.report("last plan")["goals answered"]), planner.planner.log
    times = np.arange(began, time.time(), 0.02)
    points, velocities = vehicle.track(times)
    speeds = np.linalg.norm(velocities, axis=1)
    moves = [times[(a < times) & (times < b) & (speeds > 0)] for a, b in run.rests]
    for moving in filter(len, moves):
        print(f"moved after a halt, from {moving[0]:.2f} to {moving[-1]:.2f}")
    faults = {
        "zones entered": run.zones_entered(times, points),
        "moves after a halt": sum(len(moving) > 0 for moving in moves),
        "outcomes lost or doubled": abs(counted - len(run.goals)),
        "tracebacks": log.count("Traceback"),
    }
    print(
        f"{'exact vehicle' if kind is Pilot else 'our follower'}: {run.events.total()} events in "
        f"{times[-1] - began:.0f} s, moving for {(speeds > 0.5).mean():.0%} of them, "
        f"{log.count('ARRIVED')} arrivals"
    )
    if kind is Pilot:
        jumps = vehicle.all_jumps(first=1)
        faults["jumps"] = int((jumps > list(_JUMPS.values())).any(axis=1).sum())
        largest = zip(_JUMPS, jumps.max(axis=0), strict=True)
        print("largest jumps:", "; ".join(f"{size:.2g} in {what}" for what, size in largest))
    for name, counts in (("events", run.events), ("outcomes", outcomes), ("faults", faults)):
        print(f"{name}:", ", ".join(f"{n} {what}" for what, n in counts.items()))
    if options.log:
        print(log, file=options.log)
    return any(faults.values())


def main() -> bool:
    vehicles = {"exact": Pilot, "follower": Followed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=500, help="for each vehicle")
    parser.add_argument("--vehicles", nargs="+", choices=vehicles, default=list(vehicles))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--objective", default="time")
    parser.add_argument("--max-jerk", type=float, default=0.0)
    parser.add_argument("--log", type=argparse.FileType("w"), help="a file for the node's log")
    options = parser.parse_args()
    return sum(soak(vehicles[name], options) for name in options.vehicles) > 0


if __name__ == "__main__":
    sys.exit(main())
