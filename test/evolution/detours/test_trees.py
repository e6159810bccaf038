import copy
import random

import numpy as np
import pytest
from deap import gp
from hypothesis import given, settings
from hypothesis import strategies as st

from gp_trajectory_planner import Airspace, PlannerError, Settings
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.curves.course import course_of
from gp_trajectory_planner.evolution.detours.code import fold
from gp_trajectory_planner.evolution.detours.free import Free
from gp_trajectory_planner.evolution.detours.operators import crossover, mutate
from gp_trajectory_planner.evolution.detours.trees import PRIMITIVES, DetourTree, random_detours
from gp_trajectory_planner.evolution.method import Leg
from gp_trajectory_planner.evolution.thread_pool import ThreadPool
from scenes import is_safe, random_zones

ZONES = random_zones(np.random.default_rng(0), 8)
SETTINGS = Settings(min_altitude=-1e4, max_altitude=1e4).resolved()
COURSE = course_of((-20.0, 50.0, 5.0), (120.0, 40.0, 25.0), SETTINGS)
seeds = st.integers(0, 2**32)


@pytest.fixture(scope="module")
def method():
    airspace = Airspace(ZONES)
    space = space_of(airspace, SETTINGS)
    with ThreadPool(1, float("inf")) as pool:
        yield Free(Leg(airspace, SETTINGS, SETTINGS, COURSE, space, space), pool)


def random_tree(method, seed):
    random.seed(seed)
    return method.parse(str(DetourTree(random_detours(COURSE, 60, 30, 5))))


@settings(max_examples=50)
@given(seeds)
def test_the_compiled_evaluator_agrees_with_deap_and_shapely(method, seed):
    tree = random_tree(method, seed)
    corners = gp.compile(tree, PRIMITIVES)(COURSE.start, COURSE.goal)
    assert tree.polygon[1:-1] == pytest.approx(np.array(corners))
    assert tree.cost == pytest.approx(np.linalg.norm(np.diff(tree.path, axis=0), axis=1).sum())
    assert tree.clear == is_safe(ZONES, tree.path, 1)


@settings(max_examples=25)
@given(seeds)
def test_a_polygon_written_as_a_tree_reads_back(method, seed):
    polygon = random_tree(method, seed).polygon
    assert method.parse(str(DetourTree.from_flat(*fold(polygon)))).polygon == pytest.approx(polygon)


@settings(max_examples=25)
@given(seeds)
def test_tuning_never_spoils_a_valid_tree(method, seed):
    tree = random_tree(method, seed)
    (tuned,) = method.developed([DetourTree(tree)])
    assert tuned.clear == is_safe(ZONES, tuned.path, 1)
    assert not tree.clear or tuned.fitness >= tree.fitness


@settings(max_examples=50)
@given(seeds)
def test_operators_give_whole_trees_and_leave_the_parents_alone(method, seed):
    parents = random_tree(method, seed), random_tree(method, seed + 1)
    before = list(map(str, parents))
    children = [
        *crossover(*map(copy.deepcopy, parents)),
        *mutate(copy.deepcopy(parents[0]), COURSE, 30),
    ]
    assert all(child.searchSubtree(0).stop == len(child) for child in children)
    assert list(map(str, parents)) == before


def test_a_tree_that_overflows_ranks_last(method):
    wild = method.parse("detour(apex(1e300, -1e300, 0, 1), line, line)")
    assert not wild.clear
    assert wild.fitness < method.parse("line").fitness


@pytest.mark.parametrize(
    "text",
    [
        "",
        "line line",
        "detour(apex(1, 2, 3, 4), line)",
        "detour(apex(nan, 0, 0, 0), line, line)",
        "exit()",
    ],
)
def test_other_text_is_refused_and_not_run(text):
    with pytest.raises(PlannerError, match="not a detour tree"):
        DetourTree.parse(text)
