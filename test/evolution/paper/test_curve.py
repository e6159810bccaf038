"""The compiled curve, held against DEAP's evaluation and transforms3d's quaternions."""

import math
import random

import numpy as np
import pytest
from deap import gp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from transforms3d.quaternions import axangle2quat, quat2mat

from gp_trajectory_planner import PlannerError, Settings
from gp_trajectory_planner.curves.course import course_of
from gp_trajectory_planner.evolution.paper.curve import layout_of, path_of
from gp_trajectory_planner.evolution.paper.trees import PRIMITIVES, FunctionTree
from gp_trajectory_planner.evolution.rng import drawing_from
from gp_trajectory_planner.evolution.rng import gp as seeded_gp

PUBLISHED = Settings(method="paper", face_goal=False, segments=20)
START, GOAL = (10.0, -20.0, 5.0), (-70.0, 40.0, 25.0)


def random_tree(seed):
    with drawing_from(random.Random(seed)):
        return FunctionTree(seeded_gp.genHalfAndHalf(PRIMITIVES, 1, 5))


trees = st.integers(0, 2**32).map(random_tree)


def compiled(tree, start=START, goal=GOAL, **changes):
    chosen = PUBLISHED.updated(changes)
    layout = layout_of(course_of(start, goal, chosen), chosen)
    return path_of(np.frombuffer(tree.genome(), np.uint8), layout)


def appendix_e(curve, start, goal):
    route, curve = np.subtract(goal, start), curve - curve[0]
    curve /= np.linalg.norm(curve[-1])
    axis = np.cross(curve[-1], route)
    turn = axangle2quat(axis, math.atan2(np.linalg.norm(axis), curve[-1] @ route))
    return start + curve @ quat2mat(turn).T * np.linalg.norm(route)


@settings(max_examples=300)
@given(trees, st.sampled_from([(0, 1), (-2, 3)]))
def test_the_compiled_curve_is_that_of_deap_and_transforms3d(tree, span):
    f = gp.compile(tree, PRIMITIVES)
    curve = np.array([(p, f(p, 0.0), f(0.0, p)) for p in np.linspace(*span, 21).tolist()])
    assume(np.abs(curve).max() < 1e6)
    path = compiled(tree, curve_start=span[0], curve_end=span[1])
    np.testing.assert_allclose(path, appendix_e(curve, START, GOAL), rtol=1e-7, atol=1e-6)
    assert (tuple(path[0]), tuple(path[-1])) == (START, GOAL)


@settings(max_examples=50)
@given(trees)
def test_in_2d_the_altitude_changes_evenly(tree):
    steps = np.diff(compiled(tree, dimensions=2), axis=0)
    run = np.hypot(*steps.T[:2])
    np.testing.assert_allclose(steps[:, 2], 20 * run / run.sum(), atol=1e-6)


@pytest.mark.parametrize("goal", [(100, 0, 0), (-100, 0, 0), (0, 100, 0), (-70, -70, 0)])
def test_facing_the_goal_keeps_an_arch_upright_on_any_bearing(goal):
    arch = FunctionTree.parse("mul(y, sub(1, y))")
    middle = compiled(arch, (0, 0, 0), goal, face_goal=True)[10]
    assert middle == pytest.approx((goal[0] / 2, goal[1] / 2, math.hypot(*goal) / 4))


@pytest.mark.parametrize("goal", [(-100, 0, 0), (0, 0, 100)])
def test_a_flat_tree_is_the_straight_line_even_backwards_or_upwards(goal):
    path = compiled(FunctionTree.parse("div(x, 0)"), (0, 0, 0), goal)
    np.testing.assert_allclose(path, np.linspace((0, 0, 0), goal, 21), atol=1e-9)


def test_a_tree_that_overflows_has_no_path():
    text = "div(1, x)"
    for _ in range(8):
        text = f"mul({text}, {text})"
    assert np.isnan(compiled(FunctionTree.parse(text))[1:-1]).all()


@given(trees)
def test_a_tree_is_read_back_from_its_text(tree):
    assert FunctionTree.parse(str(tree)).genome() == tree.genome()


@pytest.mark.parametrize("text", ["", "add(x)", "x, y", "__import__('os')", "neg(x", "add(x, 2)"])
def test_other_text_is_refused(text):
    with pytest.raises(PlannerError, match="not a function tree"):
        FunctionTree.parse(text)
