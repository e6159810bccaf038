"""Four real nodes get crossing goals in the same instant, with a slow radio and killed nodes.

    python -m benchmarks.node.fleet [--rounds 50]

The band is too thin to stack in, and every straight line passes the same spot. The vehicle of a
killed node flies on as last told. The exit code is 1 if two vehicles come within the separation,
or if one with a live node does not arrive.
"""

import argparse
import math
import os
import signal
import sys
import time
from collections import Counter
from typing import Any

import numpy as np

from benchmarks.common.with_node import Squadron
from gp_trajectory_planner import Status

_VEHICLES, _SEPARATION = 4, 5.0
_RULES: dict[str, Any] = {
    "max_speed": 10.0,
    "max_acceleration": 5.0,
    "min_altitude": 9.0,
    "max_altitude": 11.0,
}
_RULES |= {"objective": "time", "auto_replan": True}
_RADII = (30.0, 45.0)  # in turn, so that no goal is where another vehicle still stands
_LATEST = 1.0  # seconds by which an announcement is late, at most, in every other round
_KILL_EVERY = 10  # rounds
_PATIENCE = 60.0  # seconds for a round
_BETWEEN_SAMPLES = 0.05  # metres by which two cubics may be nearer than the checked lines


def places(round: int) -> list[tuple[float, float, float]]:
    turns = (math.tau * (vehicle / _VEHICLES + round / 2) for vehicle in range(_VEHICLES))
    radius = _RADII[round % 2]
    return [(radius * math.cos(turn), radius * math.sin(turn), 10.0) for turn in turns]


def fly(squadron: Any, goals: list, victim: int | None, delay: float, tally: Counter[str]) -> None:
    """As an operator would, this restarts a killed node, and sends a refused goal again."""
    rigs, pilots, began = squadron.rigs, squadron.pilots, time.time()
    sent = {n: rigs[n].send(None, goals[n]) for n in range(_VEHICLES)}
    if victim is not None:
        time.sleep(delay)
        os.kill(rigs[victim].planner.pid, signal.SIGKILL)
        tally["nodes killed"] += 1
        time.sleep(max(pilots[victim].commands[-1].end - time.time(), 1))
        rigs[victim].restart()
        sent[victim], began = rigs[victim].send(None, goals[victim]), time.time()
    while sent and time.time() < began + _PATIENCE:
        time.sleep(0.2)
        for n, goal in list(sent.items()):
            if goal.done and goal.result.error_code != Status.OK:
                tally[f"goals sent again after {Status(goal.result.error_code).name}"] += 1
                sent[n] = rigs[n].send(None, goals[n])
            elif goal.done and pilots[n].has_reached(goals[n]):
                tally["arrivals"] += 1
                del sent[n]
    tally["vehicles left waiting"] += len(sent)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options, tally, gaps, seconds = parser.parse_args(), Counter[str](), [], []
    rng = np.random.default_rng(options.seed)
    with Squadron(places(0), separation=_SEPARATION, **_RULES) as squadron:
        for round in range(1, options.rounds + 1):
            squadron.lateness = lambda latest=_LATEST * (round % 2): rng.uniform(0, latest)
            kills, began = round % _KILL_EVERY == _KILL_EVERY // 2, time.time()
            victim = int(rng.integers(_VEHICLES)) if kills else None
            fly(squadron, places(round), victim, rng.uniform(0.3, 3), tally)
            gaps.append(squadron.least_gap(began, time.time()))
            seconds.append(time.time() - began)
            print(f"round {round}: {seconds[-1]:.0f} s, {gaps[-1]:.2f} m", file=sys.stderr)
        statuses = [status for rig in squadron.rigs for status in rig.statuses]
        tally["replans"] = sum(status.state == status.REPLANNING for status in statuses)
        tally["tracebacks"] = sum(rig.planner.log.count("Traceback") for rig in squadron.rigs)
    print(f"{options.rounds} rounds, of {np.median(seconds):.0f} s at the median")
    print(f"least gap: {min(gaps):.2f} m, for a separation of {_SEPARATION:g} m")
    print(", ".join(f"{count} {what}" for what, count in tally.items()))
    is_too_near = min(gaps) < _SEPARATION - _BETWEEN_SAMPLES
    return is_too_near or bool(tally["vehicles left waiting"] or tally["tracebacks"])


if __name__ == "__main__":
    sys.exit(main())
