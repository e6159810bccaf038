"""From a new map to braking, and to the new flight, with a vehicle under way in the demo town.

    python -m benchmarks.node.reaction [--rounds 20]

Each time runs from publishing a map, with a zone dropped ahead, until the follower has the answer.
"""

import argparse
import time
from typing import Any

import numpy as np

from benchmarks.common.problems import RULES, demo
from benchmarks.common.with_node import Pilot, rig, scenes

_AHEAD = 12.0  # seconds of the flight, from the vehicle to the zone
_SIZE = 3.0  # metres from the zone's middle to its sides


def reaction(planner: Any, pilot: Any, zones: list, goal: tuple) -> tuple[float, float]:
    x, y, _ = pilot.commands[-1].position(time.time() + _AHEAD)
    dropped = scenes.box(x - _SIZE, y - _SIZE, x + _SIZE, y + _SIZE)
    message, known = rig.map_message([*zones, dropped], rig.Header()), len(pilot.commands)
    began = time.time()
    planner.publish_map(message)
    rig.wait_for(lambda: len(pilot.commands) > known + 1 and pilot.is_bound_for(goal))
    stop, flight = pilot.commands[known : known + 2]
    return stop.received - began, flight.received - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=20)
    rounds, problem, times = parser.parse_args().rounds, demo(), list[tuple[float, float]]()
    rules = {name: getattr(problem.settings, name) for name in RULES}
    zones, ends = list(problem.airspace.zones), [problem.request.start, problem.request.goal]
    with rig.PlannerRig(auto_replan=True, objective="time", **rules) as planner:
        planner.give_map(zones)
        with Pilot(planner, ends[0]) as pilot:
            while len(times) < rounds:
                if pilot.commands[-1].end - time.time() < 2 * _AHEAD:
                    ends = ends[::-1] if len(pilot.commands) > 1 else ends
                    assert planner.plan(None, ends[1]).path.poses
                    time.sleep(3)
                times.append(reaction(planner, pilot, zones, ends[1]))
                time.sleep(2)  # for the flight to be improved, and the town drawn
    print(f"| From a new map to | Median, ms | Worst of {rounds}, ms |\n|---|---|---|")
    for name, column in zip(("Braking", "The new flight"), 1e3 * np.array(times).T, strict=True):
        print(f"| {name} | {np.median(column):.0f} | {column.max():.0f} |")


if __name__ == "__main__":
    main()
