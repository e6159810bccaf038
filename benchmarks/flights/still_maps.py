"""Time and energy: the evolved flight, beside two shortest paths that are timed afterwards.

    python -m benchmarks.flights.still_maps [FOLDER] [--case NAME]... [--objective time] [--seeds 3]

Without FOLDER, the cases are those of cases.py. A cell is the median over the seeds, and in
brackets its excess over the evolved flight. One model, the planner's audit, gives every energy.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from benchmarks.common.cases import chosen
from benchmarks.common.problems import Problem
from benchmarks.paths.contenders import CORES
from benchmarks.peers import assembled
from gp_trajectory_planner import Settings, check_path, plan, warm_up
from gp_trajectory_planner.flight.audit import audit
from gp_trajectory_planner.flight.vehicle import cruise_of, vehicle_of

VEHICLES = {
    "time": {"max_speed": 15, "max_acceleration": 3},
    "energy": {"max_speed": 26, "max_acceleration": 3},
}
UNITS = {"time": ("s", 1), "energy": ("kJ", 1000)}
_KEPT = 0.5  # the share of the clearance that a spline through OMPL's points has to keep


def _at_cruise(settings: Settings) -> Settings:
    """A path that is timed afterwards is flown at the speed that suits the objective best."""
    speed = cruise_of(vehicle_of(settings), settings.objective).speed
    return settings.updated({"objective": "length", "max_speed": speed})


def _assembled(problem: Problem, settings: Settings) -> float:
    vehicle, airspace = vehicle_of(_at_cruise(settings)), problem.airspace
    spare = (1 - _KEPT) * settings.clearance
    lenient = settings.updated(
        {
            "clearance": settings.clearance - spare,
            "min_altitude": settings.min_altitude - spare,
            "max_altitude": settings.max_altitude + spare,
        }
    )
    costs = [
        audit(vehicle, airspace.terrain, times, places).joules.sum()
        if settings.objective == "energy"
        else times[-1]
        for times, places in assembled.flights(problem, vehicle, settings.seed, settings.time_limit)
        if not check_path(airspace, places, lenient)
    ]
    return min(costs, default=math.inf)


def _ours(change: Callable[[Settings], Settings], problem: Problem, settings: Settings) -> float:
    result = plan(problem.airspace, problem.request, change(settings))
    cost = result.energy if settings.objective == "energy" else result.duration
    return cost if result.ok else math.inf


CONTENDERS: dict[str, Callable[[Problem, Settings], float]] = {
    "BIT* and TOPP-RA": _assembled,
    "Our shortest path, timed": partial(_ours, _at_cruise),
    "Evolved": partial(_ours, lambda settings: settings),
}


def _cell(costs: list[float], evolved: float, unit: float) -> str:
    valid = [cost for cost in costs if math.isfinite(cost)]
    if not valid:
        return "none"
    excess = f" ({median(valid) / evolved - 1:+.1%})" * (median(valid) != evolved < math.inf)
    count = f", {len(valid)}/{len(costs)}" * (len(valid) < len(costs))
    return f"{median(valid) / unit:,.1f}{excess}{count}"


def _middle(costs: list[float]) -> float:
    return median([cost for cost in costs if math.isfinite(cost)] or [math.inf])


def compare(problems: list[Problem], objective: str, seeds: int, changes: dict[str, Any]) -> None:
    name, unit = UNITS[objective]
    print(f"\n| {objective.capitalize()}, {name} | {' | '.join(CONTENDERS)} |")
    print("|---" * (len(CONTENDERS) + 1) + "|")
    ratios: list[list[float]] = [[] for _ in CONTENDERS]
    for problem in problems:
        asked = problem.settings.updated(VEHICLES[objective] | changes | {"objective": objective})
        runs = [
            [contend(problem, asked.updated({"seed": seed + 1})) for seed in range(seeds)]
            for contend in CONTENDERS.values()
        ]
        evolved = _middle(runs[-1])
        cells = (_cell(costs, evolved, unit) for costs in runs)
        print(f"| {problem.name} | {' | '.join(cells)} |", flush=True)
        for known, costs in zip(ratios, runs, strict=True):
            if 0 < (ratio := _middle(costs) / evolved) < math.inf:
                known.append(ratio)
    means = (f"{geometric_mean(known) - 1:+.1%}" if known else "" for known in ratios[:-1])
    print(f"| Geometric mean, where both fly | {' | '.join(means)} | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--case", action="append", help="only this one; may be repeated")
    parser.add_argument("--objective", choices=VEHICLES, help="only this one")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=1.0)
    options = parser.parse_args()
    warm_up()
    problems = chosen(options.folder, options.case)
    changes = {"time_limit": options.time_limit, "threads": CORES}
    for objective in [options.objective] if options.objective else VEHICLES:
        compare(problems, objective, options.seeds, changes)


if __name__ == "__main__":
    main()
