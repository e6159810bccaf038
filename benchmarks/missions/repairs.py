"""Repairs seeded missions across the demo town, and has each repair judged independently.

python -m benchmarks.missions.repairs [--count 100] [--first 0] [--keep FOLDER]
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from gp_trajectory_planner import (
    PlannerError,
    Settings,
    check_mission,
    load_map,
    read_mission,
    repair_mission,
    write_mission,
)

from . import drawn, judge

KINDS = ("survey", "round", "corridor", "survey", "round")
# Under the lower ceiling most detours go round the buildings, and under the higher one over them.
CEILINGS = (28.0, 60.0)


def draw(seed, folder):
    """The file of one seeded mission, its autopilot, and the settings to repair it with."""
    rng = np.random.default_rng(seed)
    home, items = drawn.random_mission(rng, KINDS[seed % len(KINDS)])
    autopilot, ending = (("px4", "plan"), ("ardupilot", "plan"), ("ardupilot", "waypoints"))[
        seed % 3
    ]
    file = folder / f"{seed}.{ending}"
    if ending == "plan":
        drawn.save_plan(file, home, items, autopilot, [drawn.open_ground(rng)] * (seed % 4 == 0))
    else:
        drawn.save_waypoints(file, home, items)
    limits = {"min_altitude": 5, "max_altitude": CEILINGS[seed % 2]}
    return file, autopilot, Settings(clearance=2, time_limit=60, **limits)


def outcome_of(town, seed, folder):
    """One of "safe", "repaired", "refused" and "WRONG", and the details."""
    file, autopilot, settings = draw(seed, folder)
    mission = read_mission(file)
    before = check_mission(town, mission, settings)
    try:
        after = repair_mission(town, mission, settings)
    except PlannerError as error:
        return "refused", error.message
    write_mission(new := file.with_stem(f"{seed}-repaired"), after.mission)
    band = settings.min_altitude, settings.max_altitude
    faults = judge.repair_faults(
        judge.read(file), judge.read(new), autopilot, settings.clearance, band
    )
    faults += map(str, check_mission(town, read_mission(new), settings).faults)
    if faults:
        return "WRONG", "; ".join(faults)
    details = (
        f"{len(before.faults)} faults, {len(mission.items)} to {len(after.mission.items)} items, "
        f"{before.length:.0f} to {after.length:.0f} m, "
        f"{before.duration:.0f} to {after.duration:.0f} s"
    )
    return "safe" if before.ok else "repaired", details


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--keep", type=Path, help="a folder in which the files are kept")
    options = parser.parse_args()
    town, outcomes, seconds = load_map(judge.TOWN), Counter(), []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(options.first, options.first + options.count):
            began = time.process_time()
            outcome, details = outcome_of(town, seed, options.keep or Path(scratch))
            seconds.append(time.process_time() - began)
            outcomes[outcome] += 1
            print(f"{seed:3} {KINDS[seed % len(KINDS)]:8} {outcome:8} {details}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    print(
        f"CPU with the judge: median {statistics.median(seconds):.1f} s, most {max(seconds):.1f} s"
    )
    return 1 if outcomes["WRONG"] else 0


if __name__ == "__main__":
    sys.exit(main())
