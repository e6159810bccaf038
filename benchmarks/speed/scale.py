"""How planning grows with the map, what start-up adds, and how soon an easy request returns.

    python -m benchmarks.speed.scale [FOLDER]

FOLDER holds `cases.json`; its map with the most zones is tiled. Without it, the demo town is.
"""

import argparse
import json
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import shapely

from benchmarks.common.problems import RULES, Problem, demo, problem_of, read_cases
from gp_trajectory_planner import Airspace, Request, Zone, plan, warm_up

_SEEDS = range(1, 6)


def tiled(zones: tuple[Zone, ...], copies: int) -> list[Zone]:
    """The zones, with copies packed round them on every side, the nearest places first."""
    west, south, east, north = shapely.total_bounds([zone.footprint for zone in zones])
    places = sorted(np.ndindex(21, 21), key=lambda place: np.hypot(*np.subtract(place, 10)))
    shifts = (np.array(places[:copies]) - 10) * (east - west + 20, north - south + 20)
    return [
        replace(zone, footprint=shapely.transform(zone.footprint, shift.__add__))
        for shift in shifts
        for zone in zones
    ]


def growth(problem: Problem) -> None:
    print(f"\n{problem.name}\n| Zones | Index, s | Index, MB | 10 generations, s | Length, m |")
    print("|---" * 5 + "|")
    first = None
    for copies in (1, 10, 100):
        zones = tiled(problem.airspace.zones, copies)
        builds = []
        for _ in range(5):
            began = time.perf_counter()
            Airspace(zones)
            builds.append(time.perf_counter() - began)
        tracemalloc.start()
        airspace = Airspace(zones)
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        fixed = problem.settings.updated({"generations": 10, "time_limit": 60})
        runs = [plan(airspace, problem.request, fixed.updated({"seed": n})) for n in _SEEDS]
        row = np.array([min(builds), memory, median(run.planning_time for run in runs)])
        first = row if first is None else first
        cells = (
            f"{value:.3g} ({ratio:.1f}x)" for value, ratio in zip(row, row / first, strict=True)
        )
        print(
            f"| {len(zones):,} | {' | '.join(cells)} | {median(run.length for run in runs):.1f} |"
        )


def easy_requests(problem: Problem) -> None:
    start = problem.request.start
    line = plan(problem.airspace, Request(start, (*start[:2], start[2] + 1)), problem.settings)
    whole = plan(problem.airspace, problem.request, problem.settings.updated({"time_limit": 60}))
    print(f"\nA clear line: {1000 * line.planning_time:.1f} ms ({line.stopped_by})")
    print(f"{problem.name} with 60 s allowed: {whole.planning_time:.2f} s ({whole.stopped_by})")


def start_up(folder: Path) -> None:
    print("\n| Case | map_time, s | Whole command less planning_time, s |\n|---|---|---|")
    for case in {(case["map"], case.get("terrain")): case for case in read_cases(folder)}.values():
        command = [sys.executable, "-m", "gp_trajectory_planner.cli", "plan", "--json"]
        command += [str(folder.parent / case["map"]), "--time-limit=0.3"]
        command += [f"--{end}={','.join(map(str, case[end]))}" for end in ("start", "goal")]
        command += [
            f"--{k.replace('_', '-')}={case[k]}" for k in (*RULES, "layer", "crs") if k in case
        ]
        command += [f"--terrain={folder.parent / case['terrain']}"] if "terrain" in case else []
        began = time.perf_counter()
        answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        added = time.perf_counter() - began - answer["planning_time"]
        print(f"| {case['name']} | {answer['map_time']:.2f} | {added:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    folder = parser.parse_args().folder
    problems = [problem_of(case, folder) for case in read_cases(folder)] if folder else [demo()]
    most = max(len(problem.airspace.zones) for problem in problems)
    warm_up()
    for problem in problems:
        if len(problem.airspace.zones) == most:
            growth(problem)
    easy_requests(problems[0])
    if folder:
        start_up(folder)


if __name__ == "__main__":
    main()
