"""Goals, cancels, new zones and killed workers, through the real node while its vehicle moves.

    python -m benchmarks.node.soak_in_flight [--events 1000]

The exit code is 1 for a commanded point within the clearance of a zone that was known in time to
stop, for a jump from one trajectory to the next, or for a goal without exactly one outcome.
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

from benchmarks.common.with_node import WORKERS, Pilot, rig, scenes
from gp_trajectory_planner import Status, Zone

_SPEED, _ACCELERATION, _CLEARANCE = 8.0, 4.0, 1.0
_EVENTS = {"goal": 0.25, "stream": 0.04, "cancel": 0.08, "bad goal": 0.06}
_EVENTS |= {"zone ahead": 0.25, "zone anywhere": 0.3, "kill": 0.02}
_IN_TIME = _SPEED * 1.0 + _SPEED**2 / _ACCELERATION  # metres: a second, and braking at half force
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
    def __init__(self, planner: Any, pilot: Any, rng: np.random.Generator) -> None:
        self.planner, self.pilot, self.rng = planner, pilot, rng
        self.events, self.goals = Counter[str](), list[Any]()
        standing = scenes.random_zones(rng, 25, size=_FIELD / 2, shift=(_FIELD / 4,) * 2)
        self.standing = [Dropped(zone, 0.0, True) for zone in standing]
        self.dropped: list[Dropped] = []
        planner.give_map(standing)

    def anywhere(self) -> np.ndarray:
        return self.rng.uniform((0, 0, 2), (_FIELD, _FIELD, 38))

    def send(self, goal: Any) -> Any:
        self.goals.append(self.planner.send(None, goal, seed=int(self.rng.integers(1, 2**31))))
        return self.goals[-1]

    def drop(self, place: np.ndarray) -> None:
        zone = Zone(shapely.Point(place[:2]).buffer(self.rng.uniform(2, 8), 2))
        room = zone.footprint.distance(shapely.Point(self.pilot.position[:2])) - _CLEARANCE
        self.dropped.append(Dropped(zone, time.time(), room >= _IN_TIME))
        for old in self.dropped[-_MOST_DROPPED - 1 : -_MOST_DROPPED]:
            old.until = time.time()
        shown = self.standing + self.dropped[-_MOST_DROPPED:]
        self.planner.publish_map([one.zone for one in shown])

    def act(self) -> None:
        event = str(self.rng.choice(list(_EVENTS), p=list(_EVENTS.values())))
        command = self.pilot.commands[-1]
        if event == "goal":
            self.send(self.anywhere())
        elif event == "stream":
            for goal in self.anywhere() + np.outer(range(8), (0.3, 0, 0)):
                self.send(goal)
                time.sleep(0.1)
        elif event == "cancel":
            sent = self.send(self.anywhere())
            time.sleep(self.rng.uniform(0, 0.2))
            sent.cancel()
        elif event == "bad goal":
            self.send((0, 0, self.rng.choice([500, math.nan])))
        elif event == "kill":
            victims = {name: self.planner.worker(name) for name in WORKERS}  # once all are warm
            os.kill(victims[self.rng.choice(WORKERS)], signal.SIGKILL)
        elif event == "zone ahead" and command.end > time.time() + 6:
            self.drop(command.position(time.time() + self.rng.uniform(4, 15)))
        else:
            event = "zone anywhere"
            self.drop(self.anywhere())
        self.events[event] += 1
        time.sleep(self.rng.exponential(0.3))

    def zones_entered(self, times: np.ndarray, points: np.ndarray) -> int:
        count, reach = 0, _CLEARANCE - _BETWEEN_SAMPLES
        for one in self.standing + self.dropped:
            zone, (x, y, z) = one.zone, points[(times > one.since) & (times < one.until)].T
            level = (z > zone.floor - reach) & (z < zone.ceiling + reach)
            near = shapely.contains_xy(zone.footprint.buffer(reach), x, y)
            count += bool(one.in_time and (level & near).any())
        return count


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--objective", default="time")
    parser.add_argument("--max-jerk", type=float, default=0.0)
    options, began = parser.parse_args(), time.time()
    limits = {"max_speed": _SPEED, "max_acceleration": _ACCELERATION, "max_altitude": 40.0}
    rules = {"objective": options.objective, "clearance": _CLEARANCE, "time_limit": 0.5}
    limits["max_jerk"] = options.max_jerk
    with (
        rig.PlannerRig(auto_replan=True, escape_clearance=True, **limits, **rules) as planner,
        Pilot(planner, (0, 0, 10)) as pilot,
    ):
        soak = Soak(planner, pilot, np.random.default_rng(options.seed))
        while soak.events.total() < options.events:
            soak.act()
        outcomes = Counter(Status(goal.result.error_code).name for goal in soak.goals)
        time.sleep(2)  # for the next diagnostics
        counted, log = int(planner.report("last plan")["goals answered"]), planner.planner.log
    times = np.arange(began, time.time(), 0.02)
    points, velocities = pilot.track(times)
    speeds, jumps = np.linalg.norm(velocities, axis=1), pilot.all_jumps(first=1)
    faults = {
        "zones entered": soak.zones_entered(times, points),
        "jumps": int((jumps > list(_JUMPS.values())).any(axis=1).sum()),
        "outcomes lost or doubled": abs(counted - len(soak.goals)),
        "tracebacks": log.count("Traceback"),
    }
    print(
        f"{soak.events.total()} events and {len(pilot.commands) - 1} trajectories in "
        f"{times[-1] - began:.0f} s, moving for {(speeds > 0.5).mean():.0%} of them"
    )
    for name, counts in (("events", soak.events), ("outcomes", outcomes), ("faults", faults)):
        print(f"{name}:", ", ".join(f"{n} {what}" for what, n in counts.items()))
    largest = zip(_JUMPS, jumps.max(axis=0), strict=True)
    print("largest jumps:", "; ".join(f"{size:.2g} in {what}" for what, size in largest))
    return any(faults.values())


if __name__ == "__main__":
    sys.exit(main())
