from dataclasses import replace

import pytest

from gp_trajectory_planner.autopilots.commands import ARM, DISARM, Arming, ArmingFailed, Repeater
from gp_trajectory_planner.autopilots.firmware import ARDUPILOT, PX4, AutopilotState

COLD = AutopilotState(firmware=ARDUPILOT, mode="STABILIZE", landed=True)
GUIDED = replace(COLD, mode="GUIDED")


@pytest.mark.parametrize(("firmware", "number"), [(PX4, 6), (ARDUPILOT, 4)])
def test_the_mode_is_set_before_arming(firmware, number):
    arming, state = Arming(0), replace(COLD, firmware=firmware)
    assert arming.next_command(0, state).all_parameters == (1, number, 0, 0, 0, 0, 0)
    state = replace(state, mode=firmware.external_mode)
    assert arming.next_command(1, state) == ARM
    assert arming.next_command(2, replace(state, armed=True)) is None


@pytest.mark.parametrize("states", [[GUIDED, COLD], [COLD, replace(COLD, armed=True)]])
def test_a_pilot_who_acts_during_arming_is_not_overruled(states):
    arming = Arming(0)
    arming.next_command(0, states[0])
    with pytest.raises(ArmingFailed, match="the pilot chose mode STABILIZE"):
        arming.next_command(1, states[1])


def test_arming_is_given_up_with_the_autopilots_reason():
    arming = Arming(0)
    assert arming.next_command(29, GUIDED) == ARM
    with pytest.raises(ArmingFailed, match="did not arm in 30 s: PreArm: Need Position"):
        arming.next_command(31, replace(GUIDED, complaint="PreArm: Need Position"))


def test_a_command_is_repeated_each_second_and_a_new_one_goes_at_once():
    repeater = Repeater()
    wishes = [(0, ARM), (0.5, ARM), (1, ARM), (1.1, DISARM), (1.2, DISARM), (-5, DISARM)]
    sent = [repeater.due(now, [command]) for now, command in wishes]
    assert sent == [[ARM], [], [ARM], [DISARM], [], [DISARM]]
