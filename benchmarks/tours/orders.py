"""The evolved order beside PyVRP's on straight-line distances, both flown by this planner.

    python -m benchmarks.tours.orders [--stops 30] [--seeds 3] [--generations 10]

Work is counted in generations and iterations, so the figures are the same on any machine.
"""

import argparse
from dataclasses import replace
from statistics import median

import numpy as np
import pyvrp
from pyvrp.stop import NoImprovement

from benchmarks.tours.jobs import JOBS
from gp_trajectory_planner import Request, plan

_PATIENCE = 3000  # iterations of PyVRP without a gain


def solvers_order(request: Request, seed: int) -> list[int]:
    """The shortest round trip by 3D distance, in centimetres."""
    points = np.array([request.start, *(stop.position for stop in request.stops)])
    model = pyvrp.Model()
    places = [model.add_location(x, y) for x, y, _ in points]
    model.add_depot(places[0])
    model.add_vehicle_type(1)
    for place in places[1:]:
        model.add_client(place)
    distances = np.rint(100 * np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    for (a, b), distance in np.ndenumerate(distances):
        model.add_edge(places[a], places[b], int(distance))
    solved = model.solve(NoImprovement(_PATIENCE), seed=seed, display=False)
    return [visit.idx for visit in solved.best.routes()[0] if visit.is_client()]


def durations(job: str, count: int, seed: int, hold: float, generations: int) -> list[float]:
    """Seconds of flight in the evolved order, in the solver's, and in the listed one."""
    problem = JOBS[job](count, seed, hold)
    request, settings = problem.request, problem.settings.updated({"generations": generations})
    by_solver = [request.stops[index] for index in solvers_order(request, seed)]
    fixed = [replace(request, stops=each, any_order=False) for each in (by_solver, request.stops)]
    results = [plan(problem.airspace, each, settings) for each in (request, *fixed)]
    if failed := [result.message for result in results if not result.ok]:
        raise SystemExit(f"{job}, seed {seed}: {failed[0]}")
    return [result.duration for result in results]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stops", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--generations", type=int, default=10)
    options = parser.parse_args()
    print("| Job | Holds | Evolved, s | PyVRP's order, longer by | Listed order, longer by |")
    print("|---|---|---|---|---|")
    for job in JOBS:
        for hold in (2.0, 0.0):
            seeds = range(options.seeds)
            table = np.array(
                [durations(job, options.stops, s, hold, options.generations) for s in seeds]
            )
            solver, listed = (table[:, 1:] / table[:, :1] - 1).T
            spread = f"{median(solver):.1%} ({solver.min():.1%} to {solver.max():.1%})"
            row = job, f"{hold:g} s", f"{median(table[:, 0]):.0f}", spread, f"{median(listed):.0%}"
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
