"""The front of one search, against separate weighted searches in the same total time.

    python -m benchmarks.flights.front [--seeds 3] [--time-limit 5] [--runs 5]

Costs are scaled so that the best and the worst of all undominated flights found are 0 and 1.
The hypervolume is the share of the box up to 1.1 that a contender's flights dominate.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import moocore
import numpy as np

from benchmarks.common.cases import own_case
from benchmarks.common.problems import Problem, generated
from benchmarks.paths.contenders import CORES
from gp_trajectory_planner import Airspace, Result, Settings, plan, warm_up
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.arrays import Floats
from gp_trajectory_planner.curves.cost import tolls_along
from gp_trajectory_planner.flight.audit import audit
from gp_trajectory_planner.flight.vehicle import cruise_of, vehicle_of

VEHICLE = {"max_speed": 26, "max_acceleration": 3, "objective": "time", "threads": CORES}
_REFERENCE = 1.1
_WORLDS = (2, 3, 4)  # in the first, the quickest flight has no risk, so nothing is traded
_MOST_WEIGHT = 20.0  # on risk, at the end that avoids it


def _time_or_energy(problem: Problem, settings: Settings, share: float) -> Result:
    """A price on each second is so many watts more, at every speed."""
    if share == 0:
        return plan(problem.airspace, problem.request, settings)
    watts = cruise_of(vehicle_of(settings), "energy").per_second * (1 - share) / share
    changes = {"objective": "energy", "power_watts": np.add(settings.power_watts, watts).tolist()}
    return plan(problem.airspace, problem.request, settings.updated(changes))


def _time_or_risk(problem: Problem, settings: Settings, share: float) -> Result:
    weight = min(share / max(1 - share, 1e-9), _MOST_WEIGHT)
    zones = [zone for zone in problem.airspace.zones if weight or not zone.cost]
    airspace = Airspace([replace(zone, cost=weight * zone.cost) for zone in zones])
    return plan(airspace, problem.request, settings)


WEIGHTED: dict[str, Callable[[Problem, Settings, float], Result]] = {
    "energy": _time_or_energy,
    "risk": _time_or_risk,
}


def _costs(problem: Problem, settings: Settings, flight: Result, other: str) -> list[float]:
    """Measured again from the samples, without any weight."""
    times, positions = flight.trajectory[:, 0], flight.trajectory[:, 1:4].copy()
    if other == "energy":
        return [times[-1], audit(vehicle_of(settings), None, times, positions).joules.sum()]
    tolls = np.zeros(len(times) - 1)
    tolls_along(space_of(problem.airspace, settings), positions, tolls)
    return [times[-1], tolls @ np.linalg.norm(np.diff(positions, axis=0), axis=1)]


def _contend(problem: Problem, settings: Settings, other: str, runs: int) -> list[Floats]:
    """The costs of the one search's flights, and of the weighted searches'."""
    together = plan(problem.airspace, problem.request, settings.updated({"front": ("time", other)}))
    brief = settings.updated({"time_limit": settings.time_limit / runs})
    apart = [WEIGHTED[other](problem, brief, share) for share in np.linspace(0, 1, runs)]
    return [
        np.reshape([_costs(problem, settings, one, other) for one in flights if one.ok], (-1, 2))
        for flights in (together.front, apart)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--runs", type=int, default=5, help="weighted searches that share the time")
    parser.add_argument("--only", choices=WEIGHTED)
    options = parser.parse_args()
    warm_up()
    trials = [(own_case(name), "energy") for name in ("helsinki", "hurdle")]
    trials += [(replace(generated("noise", n), name=f"soft zones {n}"), "risk") for n in _WORLDS]
    print("| Case | Time against | One search | Its flights | Weighted searches | Theirs | Ratio |")
    print("|---" * 7 + "|")
    for problem, other in trials:
        if options.only not in (None, other):
            continue
        settings = problem.settings.updated(VEHICLE | {"time_limit": options.time_limit})
        seeded = (settings.updated({"seed": seed + 1}) for seed in range(options.seeds))
        found = [_contend(problem, one, other, options.runs) for one in seeded]
        best = moocore.filter_dominated(np.vstack([costs for pair in found for costs in pair]))
        low, span = best.min(axis=0), np.maximum(np.ptp(best, axis=0), 1e-9)
        cells, volumes = [], []
        for sets in zip(*found, strict=True):
            scaled = [(costs - low) / span for costs in sets]
            volume = median(moocore.hypervolume(costs, ref=_REFERENCE) for costs in scaled)
            volumes.append(volume / _REFERENCE**2)
            count = median(moocore.is_nondominated(costs).sum() for costs in scaled)
            cells.append(f"{volumes[-1]:.3f} | {count:g}")
        ratio = np.divide(*volumes)
        print(f"| {problem.name} | {other} | {' | '.join(cells)} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
