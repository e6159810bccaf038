"""Method `free`, which gets no routes: how often, and how soon, it comes near the best known.

    python -m benchmarks.paths.from_scratch [FOLDER] [--case NAME]... [--time-limit 10]

FOLDER holds `cases.json`; without it, the cases are those of cases.py that have a reference.
A run ends once it is within 1%, since it can only get better.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common.cases import chosen
from gp_trajectory_planner import plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--case", action="append", help="only this one; may be repeated")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args()
    print("| Case | Valid | Gap at the end, % | Seconds |\n" + "|---" * 4 + "|")
    for problem in chosen(options.folder, options.case):
        name, best = problem.name, problem.best_known
        if best is None:
            continue
        asked = {"method": "free", "time_limit": options.time_limit, "target_cost": 1.01 * best}
        settings = [
            problem.settings.updated(asked | {"seed": seed}) for seed in range(1, options.seeds + 1)
        ]
        runs = [plan(problem.airspace, problem.request, one) for one in settings]
        table = np.array([(100 * (run.cost / best - 1), run.planning_time) for run in runs])
        cells = [f"{np.median(column):.2f} ({column.max():.2f})" for column in table.T]
        valid = sum(run.ok for run in runs)
        print(f"| {name} | {valid}/{len(runs)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
