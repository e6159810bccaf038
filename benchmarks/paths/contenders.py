"""The planners that the comparison runs, each as a function that gives its cost over time."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from benchmarks.common.problems import Problem, Trace
from benchmarks.peers import ompl_planners
from gp_trajectory_planner import plan
from gp_trajectory_planner.evolution.detours.code import fold
from gp_trajectory_planner.evolution.detours.free import Free
from gp_trajectory_planner.evolution.detours.trees import DetourTree
from gp_trajectory_planner.evolution.thread_pool import ThreadPool
from gp_trajectory_planner.routes.scout import Scout
from gp_trajectory_planner.search.itinerary import Itinerary

CORES = 2
_MOST_ROUTES = 20  # about as many as `guided` draws before it runs out of patience


@dataclass(frozen=True)
class Contender:
    name: str
    cores: int
    run: Callable[[Problem, int, float], Trace]  # problem, seed, time limit


def _evolve(changes: dict[str, Any], problem: Problem, seed: int, time_limit: float) -> Trace:
    asked = {"seed": seed, "time_limit": time_limit, "threads": CORES} | changes
    result = plan(problem.airspace, problem.request, problem.settings.updated(asked))
    return [
        *((row.elapsed, row.best_cost) for row in result.log),
        (result.planning_time, result.cost),
    ]


def _routes_alone(problem: Problem, seed: int, time_limit: float) -> Trace:
    """The coarse routes as `guided` gets them: no tuning, no selection, no variation."""
    began, best, trace = time.monotonic(), math.inf, []
    with ThreadPool(1, began + time_limit) as pool:
        settings = problem.settings.resolved()
        (leg,) = Itinerary(problem.airspace, problem.request, settings, pool.halt).legs
        scout = Scout(leg.space, leg.exact_space, leg.course, pool.halt)
        route = scout.first_route(seed)
        for number in range(_MOST_ROUTES):
            if route is not None:
                tree = Free(leg, pool).parse(str(DetourTree.from_flat(*fold(route))))
                best = min(best, tree.cost if tree.clear else math.inf)
                trace.append((time.monotonic() - began, best))
            if pool.halted or (number > 1 and not scout.has_choices(best)):
                break
            route = scout.another_route(best, number % 4 != 1, 1000 * seed + number)
    return trace


def _fifth_of_the_time(problem: Problem, seed: int, time_limit: float) -> Trace:
    return _evolve({}, problem, seed, time_limit / 5)


GUIDED = Contender("guided", CORES, partial(_evolve, {}))
HURRIED = Contender("guided in a fifth of the time", CORES, _fifth_of_the_time)
FREE = Contender("free", CORES, partial(_evolve, {"method": "free"}))
ROUTES = Contender("routes alone", 1, _routes_alone)
TUNED = Contender("generation 0", CORES, partial(_evolve, {"generations": 0}))
BIT_STAR = Contender("BIT*", 1, partial(ompl_planners.run, "BITstar"))
INFORMED = Contender("Informed RRT*", 1, partial(ompl_planners.run, "InformedRRTstar"))
# The informed planners need a symmetric distance, which a Dubins airplane does not have.
AIRPLANE = Contender("RRT* on Owen's airplane", 1, partial(ompl_planners.run, "RRTstar"))
