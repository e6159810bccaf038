"""How the work of a tour in any order grows with its stops, in seconds of processor time.

    python -m benchmarks.tours.growth [--stops 20 200] [--hold 2] [--generations 10]

It is measured up to the first valid tour, and for a search of so many generations: of the order,
and then of every leg.
"""

import argparse
import time

from benchmarks.common.problems import Problem
from benchmarks.tours.jobs import JOBS
from gp_trajectory_planner import plan, warm_up


def work(problem: Problem, **changes: object) -> float:
    began = time.process_time()
    result = plan(problem.airspace, problem.request, problem.settings.updated(changes))
    if not result.ok:
        raise SystemExit(f"{problem.name}: {result.message}")
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stops", type=int, nargs="+", default=[20, 200])
    parser.add_argument("--hold", type=float, default=2.0)
    parser.add_argument("--generations", type=int, default=10)
    options = parser.parse_args()
    warm_up()
    print(
        f"| Job | Stops | First tour, s | {options.generations} generations, s |\n|---|---|---|---|"
    )
    for name, job in JOBS.items():
        fewest: list[float] = []
        for count in options.stops:
            problem = job(count, 0, options.hold)
            row = [
                work(problem, stop_at_first_valid=True),
                work(problem, generations=options.generations),
            ]
            fewest = fewest or row
            cells = (
                f"{seconds:.2f} (x{seconds / least:.1f})"
                for seconds, least in zip(row, fewest, strict=True)
            )
            print(f"| {name} | {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
