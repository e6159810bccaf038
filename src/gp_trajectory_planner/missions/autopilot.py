"""The autopilots that a mission can be written for."""

from enum import Enum


class Autopilot(str, Enum):
    PX4 = "px4"
    ARDUPILOT = "ardupilot"
