import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from deap import gp, tools

from gp_trajectory_planner import Airspace, Request, Settings, plan
from gp_trajectory_planner.evolution.rng import drawing_from
from scenes import GOAL, START, WALL


@pytest.mark.parametrize("method", ["free", "paper"])
def test_other_threads_that_draw_or_plan_do_not_change_a_seeded_result(method):
    def expression():
        settings = Settings(method=method, population=100, generations=10, time_limit=600)
        return plan(Airspace([WALL]), Request(START, GOAL), settings).expression

    def meddle():
        while not done.wait(1e-4):
            random.random()

    alone, done = expression(), threading.Event()
    with ThreadPoolExecutor(3) as pool:
        pool.submit(meddle)
        together = [run.result() for run in [pool.submit(expression) for _ in range(2)]]
        done.set()
    assert together == [alone] * 2 != [""] * 2


def test_a_program_that_uses_deap_beside_a_search_sees_it_as_it_is():
    def draw():
        random.seed(5)
        drawn.append(tools.selRandom(range(99), 9))

    drawn = []
    draw()
    with drawing_from(random.Random(1)):
        draw()
    assert drawn[0] == drawn[1]
    assert gp.random is tools.selection.random is random
