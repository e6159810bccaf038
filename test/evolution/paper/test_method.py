from pathlib import Path

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Status, plan, retrace
from gp_trajectory_planner.evolution.paper.trees import FunctionTree
from gp_trajectory_planner.formats.settings_file import read_settings
from scenes import GOAL, START, WALL, box, is_safe

SMALL = Settings(method="paper", population=150, generations=25, patience=0, time_limit=600)
AIRSPACE, REQUEST = Airspace([WALL]), Request(START, GOAL)
PRISON = Airspace([box(45, -1e4, 55, 1e4)], fence=box(-50, -50, 150, 50))


def run(airspace=AIRSPACE, request=REQUEST, **changes):
    return plan(airspace, request, SMALL.updated(changes))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"invalid_paths": "penalise"},
        {"invalid_paths": "delete"},
        {"double_tournament": True},
        {"double_tournament": True, "fitness_first": False},
        {"elitism": False},
        {"dimensions": 2},
        {"face_goal": False, "restart_after": 0},
    ],
    ids=str,
)
def test_each_variant_finds_a_safe_short_path_that_its_expression_gives_back(changes):
    result = min((run(seed=seed, **changes) for seed in range(4)), key=lambda one: one.cost)
    assert is_safe([WALL], result.path, 1)
    assert (len(result.path), result.length < 125) == (101, True)
    again = retrace(AIRSPACE, REQUEST, SMALL.updated(changes), result.expression)
    np.testing.assert_array_equal(again, result.path)


def test_only_3d_flies_over_a_low_wall():
    low = Airspace([box(45, -40, 55, 40, ceiling=12)])
    over, round_it = run(low), run(low, dimensions=2)
    assert over.length < 105 < round_it.length
    assert np.ptp(round_it.path[:, 2]) < 1e-9


def test_deleting_leaves_only_valid_individuals():
    assert {row.valid_share for row in run(invalid_paths="delete").log} == {1}


def test_deleting_ends_on_the_deadline_when_nothing_is_valid():
    result = run(PRISON, invalid_paths="delete", generations=10**6, time_limit=0.3)
    assert (result.status, len(result.path)) == (Status.TIMEOUT, 0)


def test_the_penalties_are_a_fixed_sum_or_a_price_for_each_metre_inside():
    fixed = run(PRISON, invalid_paths="penalise", invalid_penalty=5000, generations=1)
    measured = run(PRISON, intersection_weight=10, generations=1)
    assert fixed.log[-1].best_fitness == pytest.approx(100 + 5000)
    assert measured.log[-1].best_fitness == pytest.approx(100 + 10 * 12, abs=1)
    assert fixed.status is measured.status is Status.NO_VALID_PATH


def test_the_hard_limits_bound_every_tree():
    result = run(max_tree_size=9, max_tree_height=3)
    tree = FunctionTree.parse(result.expression)
    assert len(tree) <= 9 and tree.height <= 3
    assert max(row.mean_size for row in result.log) <= 9


@pytest.mark.parametrize("control", [{"size_weight": 2}, {"double_tournament": True}])
def test_the_soft_bloat_controls_keep_trees_smaller(control):
    def size(**changes):
        return sum(run(seed=n, generations=40, **changes).log[-1].mean_size for n in range(3))

    assert size(**control) < 0.8 * size()


def test_the_weights_enter_the_fitness_but_not_the_cost():
    result = run(
        request=Request(START, (100, 0, 40)),
        invalid_paths="penalise",
        size_weight=2,
        vertical_weight=0.5,
    )
    extra = 2 * len(FunctionTree.parse(result.expression))
    extra += 0.5 * np.abs(np.diff(result.path[:, 2])).sum()
    assert result.cost == pytest.approx(result.length)
    assert result.log[-1].best_fitness == pytest.approx(result.length + extra)


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("generations", {}),
        ("patience", {"patience": 2, "generations": 9999}),
        ("first_valid", {"stop_at_first_valid": True}),
        ("target_cost", {"target_cost": 130}),
    ],
)
def test_each_stop_rule_ends_the_search(rule, changes):
    result = run(**changes)
    assert (result.ok, result.stopped_by) == (True, rule)
    assert result.length <= changes.get("target_cost", 1e9)


def test_2d_refuses_a_blocked_vertical():
    result = run(
        Airspace([box(-5, -5, 5, 5, floor=20, ceiling=30)]),
        Request(START, (0, 0, 50)),
        dimensions=2,
    )
    assert (result.status, "vertical" in result.message) == (Status.INVALID_REQUEST, True)


def test_the_ready_file_holds_the_defaults_of_table_a2():
    file = Path(__file__).parents[3] / "config/paper.yaml"
    given = Settings(**read_settings(file))
    assert (given.population, given.generations, given.patience) == (1000, 250, 100)
    assert (given.max_tree_height, given.max_tree_size, given.segments) == (17, 80, 100)
    assert (given.crossover_rate, given.mutation_rate, given.hall_of_fame) == (0.5, 0.1, 10)
    assert (given.method, given.face_goal, given.restart_after) == ("paper", False, 0)
