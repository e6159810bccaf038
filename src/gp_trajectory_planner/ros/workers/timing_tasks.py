"""What the timing worker runs."""

import numpy as np
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from ...arrays import Floats
from ...flight.timing import time_path
from ...settings import Settings
from ..common.conversions import trajectory_message


def warm_up_timing() -> None:
    serialised_trajectory(np.eye(3), Settings(), Header(), 0.0)


def serialised_trajectory(
    path: Floats, settings: Settings, header: Header, default_heading: float
) -> bytes:
    trajectory = time_path(path, settings.max_speed, settings.max_acceleration)
    return serialize_message(trajectory_message(trajectory, header, default_heading))
