import math

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, plan

NORTH = math.pi / 2


def yaws(start, goal, settings=None, **headings):
    rows = plan(Airspace(), Request(start, goal, **headings), settings).trajectory
    assert (np.abs(np.diff(rows[:, 10])) <= math.radians(60.001) * np.diff(rows[:, 0])).all()
    return rows[:, 10]


def test_it_faces_as_asked_at_both_ends_and_the_way_it_flies_between():
    flown = yaws((0, 0, 10), (100, 0, 10), start_heading=-2, goal_heading=NORTH)
    assert flown[[0, len(flown) // 2, -1]] == pytest.approx([-2, 0, NORTH])


def test_the_final_approach_can_overrule_the_goals_heading():
    settings = Settings(use_final_approach_orientation=True)
    assert yaws((0, 0, 10), (100, 0, 10), settings, goal_heading=NORTH)[-1] == 0


def test_a_climb_just_off_the_vertical_does_not_spin():
    assert not yaws((0.02, 0.001, 0), (0, 0, 30), start_heading=0).any()


def test_it_turns_the_short_way_across_the_back():
    flown = yaws((0, 0, 10), (-100, -1, 10), start_heading=3)
    assert np.ptp(flown) < 0.2


def test_a_flight_too_short_for_its_turn_ends_in_a_hover():
    result = plan(Airspace(), Request((0, 0, 10), (0, 0, 10), start_heading=0, goal_heading=NORTH))
    assert result.duration == pytest.approx(1.5)
    assert result.trajectory[[0, -1], 10] == pytest.approx([0, NORTH])
