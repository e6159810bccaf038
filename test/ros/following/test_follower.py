import math
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Quaternion, Transform, Twist, Vector3
from rclpy.duration import Duration
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from gp_trajectory_planner.autopilots.firmware import ARDUPILOT, PX4, AutopilotState
from gp_trajectory_planner.ros.common.parameter_table import FOLLOWER_PARAMETERS
from gp_trajectory_planner.ros.following.follower import flight_of
from gp_trajectory_planner.ros.following.limits import Limits
from gp_trajectory_planner.ros.following.mavros import with_mavros_state


def message(frame="map"):
    """Westwards at 2 m/s, with a yaw that crosses from 3 to -3."""
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[
                Transform(
                    translation=Vector3(x=-2.0 * time, z=10.0),
                    rotation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)),
                )
            ],
            velocities=[Twist(linear=Vector3(x=-2.0))],
            accelerations=[Twist()],
            time_from_start=Duration(seconds=time).to_msg(),
        )
        for time, yaw in ((0, 3), (0.5, -3), (1, -3))
    ]
    trajectory = MultiDOFJointTrajectory(points=points)
    trajectory.header.frame_id, trajectory.header.stamp.sec = frame, 7
    return trajectory


def test_a_trajectory_is_read_on_its_stamp_and_turns_the_short_way():
    setpoint = flight_of(message(), "map", 9.0, Limits())(7.25)
    np.testing.assert_allclose([setpoint.position, setpoint.velocity], [(-0.5, 0, 10), (-2, 0, 0)])
    assert setpoint.yaw == pytest.approx(math.pi)


def test_an_altitude_offset_joins_two_frames():
    assert flight_of(message(), "odom", 0, Limits(altitude_offset=8))(7).position[2] == 2


def test_a_trajectory_that_cannot_be_followed_safely_is_refused_with_its_cause():
    bare, broken, backwards = message(), message(), message()
    bare.points[1].velocities = []
    broken.points[1].transforms[0].translation.z = math.nan
    backwards.points.reverse()
    faults = {"lacks": bare, "finite": broken, "back in time": backwards, "'odom'": message("odom")}
    for cause, faulty in faults.items():
        with pytest.raises(ValueError, match=cause):
            flight_of(faulty, "map", 0, Limits())


@pytest.mark.parametrize(
    ("armed", "mode", "firmware", "obeys"),
    [
        (True, "OFFBOARD", PX4, True),
        (True, "GUIDED", ARDUPILOT, True),
        (False, "OFFBOARD", PX4, False),
        (True, "AUTO.LOITER", PX4, False),
        (True, "AUTO", ARDUPILOT, False),
        (True, "ACRO", None, False),
    ],
)
def test_mavros_names_the_autopilot_and_who_has_control_by_the_mode(armed, mode, firmware, obeys):
    state = with_mavros_state(AutopilotState(), SimpleNamespace(armed=armed, mode=mode))
    assert (state.firmware, state.obeys_setpoints) == (firmware, obeys)


def test_the_simulation_flies_with_the_nodes_defaults():
    defaults = {spec.name: spec.checked(spec.default) for spec in FOLLOWER_PARAMETERS}
    assert Limits(**defaults) == Limits()
