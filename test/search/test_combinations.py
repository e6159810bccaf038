"""Requests in which several features meet."""

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Status, check_path, plan, retrace
from random_flights import COMBINATIONS, Case, combined_case, faults

A, B = (0, 0, 30), (300, 0, 30)
QUICK = Settings(objective="time", max_speed=15, max_acceleration=3, max_jerk=4, time_limit=600)


@pytest.mark.parametrize("kind", COMBINATIONS)
def test_random_combinations_are_flown_without_a_fault(kind):
    for seed in range(8):
        case = combined_case(kind, seed)
        result = plan(*case)
        assert result.ok, (seed, result.message)
        assert not faults(case, result), seed
        assert not check_path(case.airspace, result.path, case.settings), seed
    assert np.array_equal(retrace(*case, result.expression), result.path)


def duration(via):
    case = Case(Airspace(), Request(A, B, via=via), QUICK)
    result = plan(*case)
    assert not faults(case, result)
    return result.duration


@pytest.mark.parametrize("gap", [0.001, 0.1, 1, 3])
def test_a_second_via_point_just_after_the_first_costs_next_to_nothing(gap):
    assert duration([(150, 60, 30), (150 + gap, 60, 30)]) < 1.02 * duration([(150, 60, 30)])


@pytest.mark.parametrize("bulge", [0, 20])
def test_sixty_via_points_along_a_smooth_line_cost_next_to_nothing(bulge):
    shares = np.arange(1, 61) / 61
    via = np.column_stack([300 * shares, bulge * np.sin(np.pi * shares), 30 + 0 * shares])
    assert duration(via) < 1.02 * duration([])


def test_the_energy_of_a_violent_hop_is_the_models():
    """Full thrust for 0.6 s up to 15 m/s, and as long back to rest."""
    settings = Settings(max_acceleration=25, max_speed=20)
    level = np.interp(np.linspace(0, 15, 1000), settings.power_speeds, settings.power_watts).mean()
    joules = 1.2 * level * np.hypot(1, 25 / 9.80665) ** 1.5
    assert plan(Airspace(), Request(A, (9, 0, 30)), settings).energy == pytest.approx(
        joules, rel=0.01
    )


@pytest.mark.parametrize("objective", ["length", "time", "energy"])
@pytest.mark.parametrize(("push", "jerk"), [(0.35, 0), (2, 0), (2, 1), (25, 0)])
def test_a_budget_that_a_hop_is_known_to_keep_is_not_refused(objective, push, jerk):
    request = Request(A, (5, 0, 30))
    settings = Settings(objective=objective, max_acceleration=push, max_jerk=jerk, time_limit=600)
    budget = 1.001 * plan(Airspace(), request, settings).energy
    result = plan(Airspace(), request, settings.updated({"max_energy": budget}))
    assert result.ok and result.energy <= budget


@pytest.mark.parametrize("objective", ["length", "time"])
def test_a_flight_of_eight_hours_keeps_its_steps(objective):
    case = Case(Airspace(), Request(A, (15_000, 0, 30)), QUICK.updated({"max_speed": 0.5}))
    case = case._replace(settings=case.settings.updated({"objective": objective, "max_jerk": 0}))
    result = plan(*case)
    assert result.duration > 30_000 and np.diff(result.trajectory[:, 0]).max() <= 0.25


def test_a_flight_too_long_for_such_steps_is_refused():
    result = plan(Airspace(), Request(A, (3000, 0, 30)), Settings(max_speed=0.01))
    assert result.status is Status.NO_VALID_PATH and "lasts 83 hours" in result.message
