import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Status, Terrain, check_path, plan
from scenes import GOAL, WALL, box, is_safe

FENCED = Airspace([WALL], fence=box(-20, -60, 120, 60))
STRICT = Settings(min_altitude=5, max_altitude=30, generations=1, time_limit=600)
ESCAPING = STRICT.updated({"escape_clearance": True})


@pytest.mark.parametrize("velocity", [(0, 0, 0), (4, 1, 0.3), (0, 1.5, -0.3)])
@pytest.mark.parametrize(
    "start", [(0, 0, 30.02), (0, 0, 55), (0, 0, 4.9), (-20.02, 0, 10), (-45, 30, 40), (-20, 0, 10)]
)
def test_a_start_that_has_strayed_comes_back_and_stays_inside(start, velocity):
    result = plan(FENCED, Request(start, GOAL, start_velocity=velocity), ESCAPING)
    assert result.ok, result.message
    points = result.trajectory[:, 1:4]
    inside = ((points >= (-19, -59, 5)) & (points <= (119, 59, 30))).all(axis=1)
    assert not inside[0]
    assert inside[inside.argmax() :].all()
    assert is_safe([WALL], points, 1)


@pytest.mark.parametrize("start", [(0, 0, 30.02), (-20.02, 0, 10)])
def test_without_the_setting_it_is_refused(start):
    assert plan(FENCED, Request(start, GOAL), STRICT).status is Status.START_OUTSIDE_MAP


def test_a_goal_outside_is_refused_all_the_same():
    assert plan(FENCED, Request(GOAL, (0, 0, 30.02)), ESCAPING).status is Status.GOAL_OUTSIDE_MAP


def test_above_a_roof_it_comes_down_beside_it():
    tower = box(-1, -1, 1, 1, ceiling=29.5)
    result = plan(Airspace([tower]), Request((0, 0, 33), GOAL), ESCAPING)
    assert result.ok, result.message
    assert is_safe([tower], result.path, 1)


def test_it_comes_back_under_max_agl():
    ground = Terrain(np.full((2, 2), 2.0), origin=(-500, -500), spacing=(1000, 1000))
    settings = ESCAPING.updated({"max_agl": 15})
    path = plan(Airspace(terrain=ground), Request((0, 0, 17.5), GOAL), settings).path
    assert path[0, 2] == 17.5
    assert path[1:, 2].max() <= 17


@pytest.mark.parametrize(
    "path",
    [
        [(0, 0, 30.02), (10, 0, 33), (20, 0, 29)],  # strays further
        [(0, 40, 30.5), (100, 40, 30.5), (110, 40, 29)],  # takes its time
        [(0, 0, 30.02), (5, 0, 29), (10, 0, 30.01), (20, 0, 29)],  # leaves again
        [(0, 0, 30.02), (10, 0, 30.01)],  # never arrives
        [(-18, 0, 30.02), (-20.5, 0, 30.02), (0, 0, 20)],  # also leaves the fence
        [(-21, 0, 29.9), (-20, 0, 30.5), (0, 0, 20)],  # also leaves the band
        [(-21, 0, 10), (-30, 0, 10), (0, 0, 10)],
        [(-21, 0, 10), (130, 50, 10)],
        [(40, 0, 30.5), (60, 0, 29)],  # through the wall
        [(0, 0, 0), (20, 0, 0), (30, 0, 10)],  # along the ground, for a take-off
    ],
)
def test_nothing_but_a_way_back_is_excused(path):
    assert check_path(FENCED, path, ESCAPING)
