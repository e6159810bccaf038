import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from deap import tools

from gp_trajectory_planner import Airspace, Request, Settings, plan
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


def test_outside_a_search_deap_still_follows_the_global_seed():
    plan(Airspace([WALL]), Request(START, GOAL), Settings(generations=1))
    random.seed(5)
    expected = [random.choice(range(99)) for _ in range(9)]
    random.seed(5)
    assert tools.selRandom(range(99), 9) == expected
