"""Grids, mazes and voxel maps: our length and flight time, beside grid A* and OMPL's BIT*.

    python -m benchmarks.paths.grids [FOLDER] [--case NAME]... [--objective length] [--seeds 3]

FOLDER holds `grids.json`. Without it, the maps are those of grid_worlds.py. Grid A* has no time
limit. The others' paths are timed as they are, by our vehicle; BIT*'s at its best smoothing.
"""

import argparse
import json
import math
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.common.grid_worlds import GRID_WORLDS, grid_problem
from benchmarks.common.problems import Problem, problem_of
from benchmarks.paths.contenders import CORES
from benchmarks.peers import ompl_planners
from benchmarks.peers.grid_search import grid_path
from gp_trajectory_planner import check_path, plan, warm_up
from gp_trajectory_planner.arrays import Floats
from gp_trajectory_planner.flight.phases import sampled
from gp_trajectory_planner.flight.timing import line_phases
from gp_trajectory_planner.flight.vehicle import vehicle_of

UNITS = {"length": "m", "time": "s"}


def measured(problem: Problem, path: Floats | None, objective: str) -> float:
    if path is None or check_path(problem.airspace, path, problem.settings):
        return math.inf
    if objective == "length":
        return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
    return float(sampled(line_phases(vehicle_of(problem.settings), None, path), path[-1]).times[-1])


def ours(problem: Problem, objective: str, seed: int, time_limit: float) -> float:
    asked = {"objective": objective, "seed": seed, "time_limit": time_limit, "threads": CORES}
    result = plan(problem.airspace, problem.request, problem.settings.updated(asked))
    if not result.ok:
        return math.inf
    return result.length if objective == "length" else result.duration


def cell(costs: list[float], grid: float) -> str:
    """The median excess over grid A*, the worst in brackets, and how many runs if not all."""
    gaps = [cost / grid - 1 for cost in costs if math.isfinite(cost)]
    if not gaps:
        return "none"
    count = f", {len(gaps)}/{len(costs)}" * (len(gaps) < len(costs))
    return f"{median(gaps):+.1%} ({max(gaps):+.1%}){count}"


def row(problem: Problem, objectives: list[str], seeds: range, time_limit: float) -> list[str]:
    on_grid = grid_path(problem)
    sampled_lines = [ompl_planners.smoothed("BITstar", problem, n, time_limit) for n in seeds]
    cells = [problem.name]
    for objective in objectives:
        grid = measured(problem, on_grid, objective)
        theirs = [
            min((measured(problem, np.array(line), objective) for line in lines), default=math.inf)
            for lines in sampled_lines
        ]
        mine = [ours(problem, objective, seed, time_limit) for seed in seeds]
        cells += [f"{grid:,.1f}", cell(theirs, grid), cell(mine, grid)]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--case", action="append", help="only this one; may be repeated")
    parser.add_argument("--objective", choices=UNITS, help="only this one")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=1.0)
    options = parser.parse_args()
    folder, objectives = options.folder, [options.objective] if options.objective else list(UNITS)
    listed = json.loads((folder / "grids.json").read_text()) if folder else []
    cases = {case["name"]: case for case in listed} if folder else GRID_WORLDS
    if unknown := set(options.case or ()) - set(cases):
        parser.error(f"there is no case {unknown.pop()}; there are {', '.join(cases)}")
    warm_up()
    heads = [f"Grid A\\*, {UNITS[name]} | BIT\\* | Ours, for {name}" for name in objectives]
    print(f"| Case | {' | '.join(heads)} |\n{'|---' * (1 + 3 * len(heads))}|")
    for name in options.case or cases:
        problem = problem_of(cases[name], folder) if folder else grid_problem(name)
        cells = row(problem, objectives, range(1, options.seeds + 1), options.time_limit)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
