"""Whole generations of method `paper`: against the plain way, and on two cores against one.

    python -m benchmarks.speed.throughput [FOLDER_OF_CASES [CASE...]]

A generation is selection, variation and evaluation. The same evolution runs on one thread and on
two. At every tenth generation, the plain way breeds and evaluates one from the same population.
Method `guided`, which has no plain way, runs ten generations on one thread and on two.
Run it on an idle machine.
"""

import argparse
import gc
import math
import random
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from deap import tools

from benchmarks.common.problems import Problem, demo, problem_of, read_cases
from benchmarks.peers.plain_way import PlainWay, Tree
from gp_trajectory_planner import Settings, plan, warm_up
from gp_trajectory_planner.evolution.loop import Evolution
from gp_trajectory_planner.evolution.methods import method_for
from gp_trajectory_planner.evolution.rng import drawing_from
from gp_trajectory_planner.evolution.thread_pool import ThreadPool
from gp_trajectory_planner.search.itinerary import Itinerary

CASES = ("clove_i_e", "cunningham_213", "porto", "manhattan_roofs")
EVERY = 10
PLAIN_TARGET, CORES_TARGET = 50, 1.6


@dataclass
class Timing:
    seconds: list[float] = field(default_factory=list)  # of each generation
    evaluations: int = 0


def evolve(problem: Problem, settings: Settings, threads: int, plain: Timing | None) -> Timing:
    """Times each generation, and the plain way's into `plain`."""
    ours, rival = Timing(), PlainWay(problem, settings)
    gc.collect()
    with ThreadPool(threads, math.inf) as pool, drawing_from(random.Random(settings.seed)):
        (leg,) = Itinerary(problem.airspace, problem.request, settings, pool.halt).legs
        run = Evolution(method_for(leg, pool))
        run.method.evaluations = 0
        for generation in range(1, settings.generations + 1):
            if plain is not None and generation % EVERY == EVERY // 2:
                race(rival, run, plain)
            began = time.perf_counter()
            run.step()
            ours.seconds.append(time.perf_counter() - began)
    ours.evaluations = run.method.evaluations
    return ours


def race(rival: PlainWay, run: Evolution, timing: Timing) -> None:
    population = [Tree(tree) for tree in run.population]
    for twin, tree in zip(population, run.population, strict=True):
        twin.fitness.values = (tree.score,)
    leader = run.hall_of_fame[0]
    if not np.allclose(rival.path(Tree(leader)), run.method.path(leader), rtol=0, atol=1e-3):
        raise SystemExit(f"the two ways give different paths for {leader}")
    hall_of_fame = tools.HallOfFame(rival.settings.hall_of_fame)
    hall_of_fame.update(population)
    with drawing_from(random.Random(0)):
        began = time.perf_counter()
        timing.evaluations += rival.generation(population, hall_of_fame)
        timing.seconds.append(time.perf_counter() - began)


def measure(problem: Problem, generations: int, repeats: int) -> str:
    changes = {"method": "paper", "generations": generations, "restart_after": 0, "seed": 1}
    settings = problem.settings.updated(changes).resolved()
    plain = Timing()
    evolve(problem, settings, 1, plain)
    runs = [[evolve(problem, settings, n, None) for n in (1, 2)] for _ in range(repeats)]
    one, two = np.median([[np.mean(run.seconds) for run in pair] for pair in runs], axis=0)
    slow = np.mean(plain.seconds)
    rates = plain.evaluations / sum(plain.seconds), runs[0][0].evaluations / generations / two
    cells = [f"{1e3 * seconds:,.1f} ms" for seconds in (slow, one, two)]
    cells += [f"{slow / one:.0f}", f"{slow / two:.0f}", f"{one / two:.2f}"]
    cells += [f"{rate:,.0f}" for rate in rates]
    cells += [f"{guided_speed_up(problem, repeats):.2f}"]
    return f"| {problem.name} | {' | '.join(cells)} |"


def guided_speed_up(problem: Problem, repeats: int) -> float:
    def seconds(threads: int) -> float:
        changes = {"generations": 10, "patience": 0, "time_limit": 600, "threads": threads}
        log = plan(problem.airspace, problem.request, problem.settings.updated(changes)).log
        return log[-1].elapsed - log[0].elapsed

    return float(np.median([seconds(1) / seconds(2) for _ in range(repeats)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, help="of cases.json; else the demo map")
    parser.add_argument("names", nargs="*", help=f"cases to run (default: {', '.join(CASES)})")
    parser.add_argument("--generations", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if options.generations < EVERY or options.repeats < 1:
        parser.error(f"at least {EVERY} generations and one repeat are needed")
    problems = [] if options.folder else [demo()]
    if options.folder:
        cases = {case["name"]: case for case in read_cases(options.folder)}
        names = options.names or [name for name in CASES if name in cases] or list(cases)
        if unknown := set(names) - set(cases):
            parser.error(f"there is no case {unknown.pop()}")
        problems = [problem_of(cases[name], options.folder) for name in names]

    warm_up("paper")
    print(f"Targets: {PLAIN_TARGET} times the plain way; two cores {CORES_TARGET} times one.\n")
    print(
        "| Case | Plain | One core | Two cores | Plain / one | Plain / two | One / two "
        "| Plain, trees/s | Two cores, new trees/s | Guided, one / two |\n" + "|---" * 10 + "|"
    )
    for problem in problems:
        print(measure(problem, options.generations, options.repeats), flush=True)


if __name__ == "__main__":
    main()
