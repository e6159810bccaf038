"""Each of these fails if breeding is replaced by the identity."""

import math
import random

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Traffic, plan
from gp_trajectory_planner.evolution.rng import drawing_from
from gp_trajectory_planner.evolution.thread_pool import ThreadPool
from gp_trajectory_planner.evolution.timed.method import Timed
from gp_trajectory_planner.evolution.timed.trees import TimedRoute
from gp_trajectory_planner.search.itinerary import Itinerary
from scenes import START, box

ONE_OPERATOR = pytest.mark.parametrize("off", ["crossover_rate", "mutation_rate"])


def test_breeding_shortens_a_slalom_of_random_trees():
    walls = [
        box(x, south, x + 2, north)
        for x in range(50, 400, 50)
        for door in [12 * (-1) ** (x // 50)]
        for south, north in ((-60, door - 4), (door + 4, 60))
    ]
    airspace, request = Airspace(walls), Request(START, (400, 0, 10))

    def length(**rates):
        brief = Settings(method="free", population=8, generations=5, time_limit=600, **rates)
        return sum(plan(airspace, request, brief.updated({"seed": n})).cost for n in range(4))

    assert length() < 0.998 * length(crossover_rate=0, mutation_rate=0)


@ONE_OPERATOR
def test_a_timed_child_keeps_one_parents_good_half_and_beats_both(off):
    """One parent strays in the second half of the flight, and the other in the first."""
    settings = Settings(objective="time", max_speed=10, crossover_rate=1, mutation_rate=1)
    settings = settings.updated({off: 0}).resolved()
    request = Request(START, (600, 0, 10), traffic=[Traffic("far", [0], [(0, 900, 10)])])
    guides = [
        [(0, 0, 0), (5, 25, 0), (33, 300, 0), (58, 450, 200), (85, 600, 0)],
        [(0, 0, 0), (27, 150, 200), (52, 300, 0), (80, 575, 0), (85, 600, 0)],
    ]
    with ThreadPool(1, math.inf) as pool, drawing_from(random.Random(0)):
        problem = Itinerary(Airspace(), request, settings, pool.halt).timed_problem
        rows = [
            np.pad(np.array(guide, float), ((0, 0), (0, 1)), constant_values=10) for guide in guides
        ]
        parents = [TimedRoute.from_guides([each], problem.frame) for each in rows]
        offspring = Timed(problem, {}, {}, pool).offspring(parents * 40)
    children = [child for child in offspring if child.kept]  # a fresh seed keeps nothing
    assert min(child.guide[-1, 0] for child in children) < 72
