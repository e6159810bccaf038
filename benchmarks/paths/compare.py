"""Runs the contenders side by side, and writes tables and plots of cost against time.

    python -m benchmarks.paths.compare [FOLDER] [--case NAME]... [--seeds 10] [--out out/compare]

FOLDER holds `cases.json`. Without it, the cases are those of cases.py.
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from benchmarks.common.cases import chosen
from benchmarks.common.problems import Problem, Trace, generated
from benchmarks.paths import contenders as who
from benchmarks.paths.contenders import Contender
from benchmarks.paths.report import Results, draw, table
from gp_trajectory_planner import Request, plan, warm_up

Section = tuple[list[Problem], list[Contender]]


def _length(problems: list[Problem]) -> Section:
    return problems, [who.GUIDED, who.HURRIED, who.FREE, who.ROUTES, who.BIT_STAR, who.INFORMED]


def _costs(problems: list[Problem]) -> Section:
    # Where the shortest path has no reason to climb, a climb weight changes nothing.
    costly = [one.under("climb weight 3", climb_weight=3) for one in problems if _can_climb(one)]
    costly += [replace(generated("noise", n), name=f"soft zones {n}") for n in (1, 2)]
    return costly, [who.GUIDED, who.TUNED, who.ROUTES]


def _limits(problems: list[Problem]) -> Section:
    limited = [_with_limits(problem) for problem in problems[::2]]
    return limited, [who.GUIDED, who.TUNED, who.ROUTES, who.AIRPLANE]


SECTIONS = {"length": _length, "costs": _costs, "limits": _limits}


def _can_climb(problem: Problem) -> bool:
    request = problem.request
    settings = problem.settings.updated({"generations": 2, "time_limit": 60})
    heights = plan(problem.airspace, request, settings).path[:, 2]
    return heights.max(initial=-math.inf) > max(request.start[2], request.goal[2]) + 1


def _with_limits(problem: Problem) -> Problem:
    """A turn radius of a fortieth of the distance. Both ends head the way to the goal."""
    start, goal = problem.request.start, problem.request.goal
    radius, heading = (
        round(math.dist(start, goal) / 40),
        math.atan2(goal[1] - start[1], goal[0] - start[0]),
    )
    request = Request(start, goal, start_heading=heading, goal_heading=heading)
    limited = problem.under(f"radius {radius} m, 15°", min_turn_radius=radius, max_climb_angle=15)
    return replace(limited, request=request)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--only", choices=SECTIONS)
    parser.add_argument("--case", action="append", help="only this one; may be repeated")
    parser.add_argument("--out", type=Path, default=Path("out/compare"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    warm_up()
    for name in [options.only] if options.only else SECTIONS:
        problems, contenders = SECTIONS[name](chosen(options.folder, options.case))
        results: Results = []
        for problem in problems:
            print(f"{name}: {problem.name}", flush=True)
            traces: dict[Contender, list[Trace]] = {contender: [] for contender in contenders}
            for seed in range(1, options.seeds + 1):
                for contender in contenders:
                    traces[contender].append(contender.run(problem, seed, options.time_limit))
            results.append((problem, traces))
        print(text := table(results))
        (options.out / f"{name}.md").write_text(text)
        draw(results, options.time_limit, options.out / f"{name}.png")


if __name__ == "__main__":
    main()
