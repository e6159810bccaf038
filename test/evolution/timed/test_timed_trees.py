import random

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, PlannerError, Request, Settings, Traffic, check_path
from gp_trajectory_planner.evolution.rng import drawing_from
from gp_trajectory_planner.evolution.timed.scheduling import Cut, Scheduler
from gp_trajectory_planner.evolution.timed.trees import Frame, TimedRoute
from gp_trajectory_planner.search.itinerary import Itinerary
from scenes import box

FRAME = Frame(((0, 0, 10), (80, 0, 10)), time=5.0, speed=10.0)


def test_a_wait_slows_its_whole_subtree_evenly():
    route = TimedRoute.parse(["wait(4, detour(apex(0, 30, 0, 0), wait(1, line), line))"], FRAME)
    assert route.guide == pytest.approx(
        np.array([(5, 0, 0, 10), (13, 40, 30, 10), (20, 80, 0, 10)])
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_guide_written_as_trees_reads_back(seed):
    rng = np.random.default_rng(seed)
    rows = np.column_stack([np.cumsum(rng.uniform(0.1, 30, 12)), rng.uniform(0, 100, (12, 3))])
    rows[3, 1:] = rows[2, 1:]  # a hover
    frame = Frame(tuple(map(tuple, rows[[0, 6, -1], 1:])), rows[0, 0], 10.0)
    route = TimedRoute.from_guides([rows[:7], rows[6:]], frame)
    assert route.guide == pytest.approx(rows, abs=1e-3)
    assert np.array_equal(TimedRoute.parse(str(route).splitlines(), frame).guide, route.guide)


@pytest.mark.parametrize(
    "text", ["wait(1)", "wait(nan, line)", "wait(-9, line)", "wait(line, line)", "wait(1, exit())"]
)
def test_other_text_is_refused_and_not_run(text):
    with pytest.raises(PlannerError, match="not a timed detour tree"):
        TimedRoute.parse([text], FRAME)


@pytest.mark.parametrize("seed", range(6))
def test_a_schedule_keeps_the_corners_of_its_route_and_clear_of_traffic(seed):
    corners = np.array([(60 * n, 40 * (n % 2), 10) for n in range(6)], float)
    posts = [box(x - 1, -99, x + 1, 36) for x in corners[1:-1:2, 0]]
    posts += [box(x - 1, 4, x + 1, 99) for x in corners[2:-1:2, 0]]
    oncoming = Traffic(
        "oncoming", np.arange(6) * 9, corners[::-1] + np.array([0, 0, 1]), lands=True
    )
    request = Request(corners[0], corners[-1], traffic=[oncoming])
    settings, halt = Settings(max_speed=10, min_altitude=8, max_altitude=12), np.zeros(1, bool)
    problem = Itinerary(Airspace(posts), request, settings.resolved(), halt).timed_problem
    with drawing_from(random.Random(seed)):
        start = Cut([np.array([[0, *corners[0]]])], np.zeros(3))
        schedule = Scheduler(problem, halt).schedule(start, [corners], np.inf, effort=1.0)
    (guide,) = schedule.guides
    assert schedule.is_clear and schedule.delay > 0
    assert not check_path(Airspace(posts), guide[:, 1:], Settings(clearance=0.5))
    times = np.linspace(0, 45, 2000)
    ours = np.column_stack([np.interp(times, guide[:, 0], axis) for axis in guide.T[1:]])
    assert np.linalg.norm(ours - oncoming.place(times), axis=1).min() > 8.5
