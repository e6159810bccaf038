import math

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Airspace, Request, Settings, Zone, plan
from scenes import box, is_safe, turns

BRIEF = Settings(generations=4, time_limit=600, max_altitude=300)
U_TRAP = [box(80, -150, 100, 150), box(-200, 130, 100, 150), box(-200, -150, 100, -130)]


def tightest_circle(path):
    """The least radius of a circle through three neighbouring points."""
    a, b = np.diff(path, axis=0)[:-1], np.diff(path, axis=0)[1:]
    sides = np.prod([np.linalg.norm(side, axis=1) for side in (a, b, a + b)], axis=0)
    return (sides / np.maximum(2 * np.linalg.norm(np.cross(a, b), axis=1), 1e-12)).min()


def steepest(path):
    steps = np.diff(path, axis=0)
    return np.degrees(np.arctan2(abs(steps[:, 2]), np.hypot(steps[:, 0], steps[:, 1]))).max()


def heading(step):
    return math.atan2(step[1], step[0])


def test_leaves_a_trap_within_the_turn_radius():
    settings = BRIEF.updated({"min_turn_radius": 30})
    path = plan(Airspace(U_TRAP), Request((0, 0, 10), (200, 0, 10)), settings).path
    assert is_safe(U_TRAP, path, 1)
    assert tightest_circle(path) >= 30


@pytest.mark.parametrize("seed", range(6))
def test_leaves_and_arrives_along_any_headings(seed):
    rng = np.random.default_rng(seed)
    leave, arrive = rng.uniform(-3, 3, 2)
    goal = (*rng.uniform(-200, 200, 2), 60)
    request = Request((0, 0, 50), goal, start_heading=leave, goal_heading=arrive)
    settings = BRIEF.updated({"min_turn_radius": 50, "max_climb_angle": 10})
    path = plan(Airspace(), request, settings).path
    assert heading(path[1] - path[0]) == pytest.approx(leave, abs=1e-4)
    assert heading(path[-1] - path[-2]) == pytest.approx(arrive, abs=1e-4)
    assert min(tightest_circle(path), tightest_circle(path * (1, 1, 0))) >= 50
    assert steepest(path) <= 10


def test_a_u_turn_is_hardly_longer_than_the_half_circle():
    request = Request((0, 0, 50), (0, 120, 50), start_heading=0, goal_heading=math.pi)
    result = plan(Airspace(), request, BRIEF.updated({"min_turn_radius": 50}))
    assert result.length == pytest.approx(50 * math.pi + 20, rel=0.03)


def test_turns_round_on_the_spot_by_flying_a_loop():
    request = Request((0, 0, 50), (0, 0, 50), start_heading=0, goal_heading=math.pi)
    result = plan(Airspace(), request, BRIEF.updated({"min_turn_radius": 50}))
    assert 1 <= result.length / (50 * 7 * math.pi / 3) < 1.25  # of the Dubins optimum


@pytest.mark.parametrize("radius", [0, 40])
def test_winds_up_to_a_goal_that_is_too_steep_to_fly_at(radius):
    settings = BRIEF.updated({"max_climb_angle": 10, "min_turn_radius": radius})
    result = plan(Airspace(), Request((0, 0, 10), (0, 0, 110)), settings)
    assert steepest(result.path) <= 10
    assert result.length < 1.1 * 100 / math.sin(math.radians(10))


def test_passes_via_points_without_a_corner():
    via = [(300, 200, 60), (0, 300, 40)]
    request = Request((0, 0, 50), (300, 0, 50), via=via)
    path = plan(
        Airspace([box(100, 50, 180, 150)]), request, BRIEF.updated({"min_turn_radius": 40})
    ).path
    assert [point for point in map(tuple, path.tolist()) if point in via] == via
    assert tightest_circle(path) >= 40
    assert turns(path).max() <= 15


@pytest.mark.parametrize(("width", "angle", "radius"), [(16, 15, 0), (50, 15, 8), (80, 10, 15)])
@pytest.mark.parametrize("inwards", [False, True])
def test_circles_in_a_courtyard_that_is_too_deep_to_fly_out_of(width, angle, radius, inwards):
    yard = shapely.box(-width / 2, -width / 2, width / 2, width / 2)
    block = [Zone(shapely.box(-60, -60, 60, 60) - yard, ceiling=80)]
    ends = [(0, 0, 2), (200, 0, 2)][:: -1 if inwards else 1]
    limits = {"max_climb_angle": angle, "min_turn_radius": radius, "generations": 1}
    request = Request(*ends, start_heading=0, goal_heading=0)
    path = plan(Airspace(block), request, BRIEF.updated(limits)).path
    assert len(path) and is_safe(block, path, 1)
    assert steepest(path) <= angle + 1e-4
    assert tightest_circle(path) >= radius
