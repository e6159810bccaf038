import math

import numpy as np
import pytest

from gp_trajectory_planner.ros.following.setpoints import Setpoint
from gp_trajectory_planner.ros.simulation.autopilot import rotor_thrusts
from gp_trajectory_planner.ros.simulation.quadrotor import (
    GRAVITY,
    MASS,
    MAX_THRUST,
    ROTORS,
    State,
)

ZERO = np.zeros(3)
LEVEL = State(0, ZERO, np.array([1.0, 0, 0, 0]), ZERO, ZERO)


def thrusts_for(position, yaw):
    return rotor_thrusts(LEVEL, Setpoint(np.array(position), ZERO, ZERO, yaw), ZERO)


def torque(thrusts):
    return sum(
        np.cross((x, y, 0), (0, 0, thrust)) + np.array([0, 0, twist * thrust])
        for (x, y, twist), thrust in zip(ROTORS, thrusts, strict=True)
    )


def test_hovering_shares_the_weight_among_the_rotors():
    assert thrusts_for(ZERO, 0) == pytest.approx([MASS * GRAVITY / 4] * 4)


@pytest.mark.parametrize(
    ("position", "heading", "signs"),
    [
        ((0.1, 0, 0), 0, [0, 1, 0]),
        ((0, 0.1, 0), 0, [-1, 0, 0]),
        ((0, 0, 0), 1, [0, 0, 1]),
        ((0, 0, 0), math.tau - 1, [0, 0, -1]),
    ],
)
def test_the_body_turns_towards_its_setpoint_the_short_way(position, heading, signs):
    thrusts = thrusts_for(position, heading)
    assert np.sign(torque(thrusts).round(9)).tolist() == signs


def test_rotors_never_pull_down_or_pass_their_limit():
    for position in np.random.default_rng(0).normal(0, 100, (50, 3)):
        thrusts = thrusts_for(position, 3)
        assert ((thrusts >= 0) & (thrusts <= MAX_THRUST)).all()
