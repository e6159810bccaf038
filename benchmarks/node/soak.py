"""Many goals through the real node, with cancels, preemptions, map changes and killed workers.

    python -m benchmarks.node.soak [--goals 1000]

Plain Shapely judges every path. The exit code is 1 for an unsafe path, a lost or doubled outcome,
an error without a cause, or memory that keeps growing.
"""

import argparse
import os
import signal
import sys
import time
from collections import Counter
from typing import Any

import numpy as np

from benchmarks.common.with_node import WORKERS, path_points, processes, rig, scenes
from gp_trajectory_planner import Status, Zone

_TIME_LIMIT = 0.15
_EVENTS = {"none": 0.48, "cancel": 0.15, "preempt": 0.1, "new map": 0.25, "kill": 0.02}
_FLAT = 1.1  # the last quarter's memory may be this many times the second's
_SETTLED = 0.05  # seconds before a path's stamp, within which a map may not have reached the node


class Soak:
    def __init__(self, planner: Any, rng: np.random.Generator) -> None:
        self.planner, self.rng = planner, rng
        self.events, self.outcomes, self.faults = Counter[str](), Counter[str](), Counter[str]()
        self.zones = self.new_map()

    def new_map(self) -> list[Zone]:
        self.planner.publish_map(zones := scenes.random_zones(self.rng, 25))
        return zones

    def send(self) -> tuple[Any, list[list[float]]]:
        """From one side of the zones to the other."""
        ends = self.rng.uniform([(-40, 0, 1), (120, 0, 1)], [(-20, 100, 40), (140, 100, 40)])
        return self.planner.send(*ends, seed=int(self.rng.integers(1, 2**31))), ends.tolist()

    def round(self) -> None:
        event = str(self.rng.choice(list(_EVENTS), p=list(_EVENTS.values())))
        victim = event == "kill" and self.planner.worker(self.rng.choice(WORKERS))
        sent, earlier, settled = [self.send()], self.zones, 0.0
        time.sleep(self.rng.uniform(0, _TIME_LIMIT))
        self.events[event] += 1
        if event == "cancel":
            sent[0][0].cancel()
        elif event == "preempt":
            sent.append(self.send())
        elif event == "kill":
            os.kill(victim, signal.SIGKILL)
            rig.wait_for(lambda: not processes.is_running(victim))
        elif event == "new map":
            self.zones = self.new_map()
            settled = time.time() + _SETTLED
        for goal, ends in sent:
            # By the node's own stamp, since a long result can take longer than that to arrive.
            stamp = goal.result.path.header.stamp
            is_early = stamp.sec + stamp.nanosec / 1e9 < settled
            self.judge(goal.result, ends, [self.zones, earlier][: 1 + is_early], event)
        time.sleep(max(settled - time.time(), 0))

    def judge(self, result: Any, ends: list, maps: list[list[Zone]], event: str) -> None:
        status, path = Status(result.error_code), path_points(result.path)
        self.outcomes[status.name] += 1
        if status is Status.OK or len(path):
            safe = any(scenes.is_safe(zones, path, 1) for zones in maps)
            self.faults["unsafe paths"] += not (safe and path[[0, -1]].tolist() == ends)
        causes = {Status.CANCELLED: "cancel", Status.PREEMPTED: "preempt", Status.UNKNOWN: "kill"}
        expected = status in (Status.OK, Status.TIMEOUT) or causes.get(status) == event
        self.faults["errors without a cause"] += not expected

    def memory(self) -> list[float]:
        pids = [self.planner.planner.pid, *map(self.planner.worker, WORKERS)]
        return [processes.megabytes(pid) for pid in pids]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goals", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    began, memory = time.monotonic(), list[list[float]]()
    with rig.PlannerRig(time_limit=_TIME_LIMIT, patience=0) as planner:
        soak = Soak(planner, np.random.default_rng(options.seed))
        while soak.outcomes.total() < options.goals:
            soak.round()
            if soak.outcomes.total() >= len(memory) * options.goals / 40:
                memory.append(soak.memory())
        time.sleep(2)  # for the next diagnostics
        counted = planner.report("last plan")
        soak.faults["outcomes lost or doubled"] = sum(
            abs(int(counted.get(f"total {status.name}", 0)) - soak.outcomes[status.name])
            for status in Status
        )
        soak.faults["tracebacks"] = planner.planner.log.count("Traceback")
    quarters = np.array([np.median(part, axis=0) for part in np.array_split(np.array(memory), 4)])
    soak.faults["growing processes"] = int((quarters[3] > _FLAT * quarters[1]).sum())
    print(f"{soak.outcomes.total()} goals in {time.monotonic() - began:.0f} s")
    for name in ("events", "outcomes", "faults"):
        print(f"{name}:", ", ".join(f"{n} {what}" for what, n in getattr(soak, name).items()))
    for name, sizes in zip(("node", *WORKERS), quarters.T, strict=True):
        print(f"{name} memory by quarter, MB:", ", ".join(f"{size:.0f}" for size in sizes))
    return any(soak.faults.values())


if __name__ == "__main__":
    sys.exit(main())
