"""What breeding adds: the planner beside itself with crossover and mutation off, in the same time.

    python -m benchmarks.flights.ablation [--maps crowded|still] [--case NAME]... [--seeds 3]

Without breeding, the search spends all its time on fresh seeds. A cell is the mean flight time over
the seeds, each of which also draws a crowded sky of its own. With --cpu, the limit is on the CPU
time of one thread, so that a busy machine gives the same result.
"""

import argparse
import math
import time
from statistics import fmean, geometric_mean

from benchmarks.common.cases import CASES, own_case
from benchmarks.common.crowds import CROWDS, crowd
from benchmarks.common.problems import Problem
from benchmarks.flights.still_maps import VEHICLES
from benchmarks.paths.contenders import CORES
from gp_trajectory_planner import plan, warm_up

CONTENDERS = {
    "First valid": {"stop_at_first_valid": True},
    "No breeding": {"crossover_rate": 0, "mutation_rate": 0},
    "Evolved": {},
}


def _duration(problem: Problem, changes: dict[str, object], limit: float, on_cpu: bool) -> float:
    budget = (
        {"time_limit": 3600, "threads": 1} if on_cpu else {"time_limit": limit, "threads": CORES}
    )
    settings = problem.settings.updated({"patience": 0} | budget | changes)
    end = time.process_time() + limit if on_cpu else math.inf
    result = plan(
        problem.airspace, problem.request, settings, cancelled=lambda: time.process_time() > end
    )
    return result.duration if result.ok else math.inf


def _problem(name: str, seed: int) -> Problem:
    if name in CROWDS:
        return crowd(name, seed)
    return own_case(name).under("time", objective="time", **VEHICLES["time"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", choices=("crowded", "still"), default="crowded")
    parser.add_argument("--case", action="append", choices=[*CROWDS, *CASES])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--cpu", action="store_true")
    options = parser.parse_args()
    warm_up()
    print(f"| Seconds | {' | '.join(CONTENDERS)} |\n" + "|---" * (len(CONTENDERS) + 1) + "|")
    ratios: dict[str, list[float]] = {name: [] for name in CONTENDERS}
    for name in options.case or (CROWDS if options.maps == "crowded" else CASES):
        runs = []
        for seed in range(1, options.seeds + 1):
            problem, limit = _problem(name, seed), options.time_limit
            seeded = (changes | {"seed": seed} for changes in CONTENDERS.values())
            runs.append([_duration(problem, each, limit, options.cpu) for each in seeded])
        solved = [run for run in runs if max(run) < math.inf]
        cells = []
        for n, contender in enumerate(CONTENDERS):
            ratios[contender] += (own := [run[n] / run[-1] for run in solved])
            cell = f"{fmean(run[n] for run in solved):.1f}" if solved else "none"
            cell += f" ({geometric_mean(own) - 1:+.1%})" if solved and n < len(runs[0]) - 1 else ""
            failed = sum(math.isinf(run[n]) for run in runs)
            cells.append(cell + f", {failed} failed" * bool(failed))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    means = [f"{geometric_mean(each) - 1:+.1%}" if each else "" for each in ratios.values()]
    print(f"| Geometric mean | {' | '.join(means[:-1])} | |")


if __name__ == "__main__":
    main()
