"""Method `free`, which gets no routes: how often, and how soon, it comes near the best known.

    python benchmarks/from_scratch.py FOLDER CASE... [--time-limit 10]

FOLDER holds `cases.json`. A run ends once it is within 1%, since it can only get better.
"""

import argparse
from pathlib import Path

import numpy as np
from problems import problem_of, read_cases

from gp_trajectory_planner import plan

_SEEDS = range(1, 11)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("names", nargs="+")
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args()
    cases = {case["name"]: case for case in read_cases(options.folder)}
    if unknown := set(options.names) - set(cases):
        parser.error(f"there is no case {unknown.pop()}")
    print("| Case | Valid | Gap at the end, % | Seconds |\n" + "|---" * 4 + "|")
    for name in options.names:
        problem, best = problem_of(cases[name], options.folder), cases[name]["best_known"]
        asked = {"method": "free", "time_limit": options.time_limit, "target_cost": 1.01 * best}
        settings = [problem.settings.updated(asked | {"seed": seed}) for seed in _SEEDS]
        runs = [plan(problem.airspace, problem.request, one) for one in settings]
        table = np.array([(100 * (run.cost / best - 1), run.planning_time) for run in runs])
        cells = [f"{np.median(column):.2f} ({column.max():.2f})" for column in table.T]
        valid = sum(run.ok for run in runs)
        print(f"| {name} | {valid}/{len(runs)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
