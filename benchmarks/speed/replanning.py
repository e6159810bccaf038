"""Replanning from the last population, as `auto_replan` does, against a cold start.

    python -m benchmarks.speed.replanning [FOLDER]

The vehicle has flown a fifth of its path when a mast appears on the rest. FOLDER holds
`cases.json`; without it, the demo town and generated maps are used.
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from benchmarks.common.problems import Problem, demo, generated, problem_of, read_cases
from gp_trajectory_planner import Airspace, Request, Result, Zone, plan

_SEEDS = range(1, 6)
_NEAR = 1.005  # of the shorter of the two final paths


def point_along(path: np.ndarray, share: float) -> list[float]:
    flown = np.linalg.norm(np.diff(path, axis=0, prepend=path[:1]), axis=1).cumsum()
    return [float(np.interp(share * flown[-1], flown, values)) for values in path.T]


def time_to(result: Result, cost: float) -> float:
    return next((row.elapsed for row in result.log if row.best_cost <= cost), math.inf)


def trials(problem: Problem) -> Iterator[list[float]]:
    """Seconds to a valid path and to a good one, and the final gap: each cold, then warm."""
    old, goal = problem.airspace, problem.request.goal
    first = plan(old, problem.request, problem.settings)
    for seed in _SEEDS:
        place = point_along(first.path, 0.3 + 0.1 * seed)
        mast = Zone(shapely.Point(place[:2]).buffer(first.length / 500, quad_segs=2))
        airspace = Airspace([*old.zones, mast], terrain=old.terrain)
        request = Request(point_along(first.path, 0.2), goal)
        settings = problem.settings.updated({"seed": seed})
        pair = [plan(airspace, request, settings, warm_start=known) for known in (None, first)]
        if math.isfinite(best := min(result.cost for result in pair)):
            times = [
                1e3 * time_to(result, cost) for cost in (1e99, _NEAR * best) for result in pair
            ]
            yield [*times, *(100 * (result.cost / best - 1) for result in pair)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    folder = parser.parse_args().folder
    problems = [demo(), *map(generated, ("maze", "forest", "slabs", "overlaps"))]
    if folder:
        cases = [problem_of(case, folder) for case in read_cases(folder)]
        problems = [problem for problem in cases if len(problem.airspace.zones) > 50] + problems
    print("Medians, cold / warm\n| Case | Valid, ms | Within 0.5%, ms | Final gap, % |")
    print("|---" * 4 + "|")
    for problem in problems:
        if rows := list(trials(problem)):
            cells = "{:.0f} / {:.0f} | {:.0f} / {:.0f} | {:.2f} / {:.2f}"
            print(f"| {problem.name} | {cells.format(*np.median(rows, axis=0))} |", flush=True)


if __name__ == "__main__":
    main()
