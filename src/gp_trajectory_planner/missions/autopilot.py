"""The autopilots that fly missions, and the default parameters on which a mission relies."""

from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True, kw_only=True)
class Defaults:
    """A multirotor's default parameters, in metres and seconds."""

    title: str
    speed: float  # over the ground, until a mission item sets another
    top_speed: float  # the most that a mission item can set
    climb_speed: float
    descent_speed: float
    acceptance_radius: float
    return_altitude: float  # above home
    most_items: int  # on a common flight controller
    most_fence_points: int
    # These two were measured in its simulator.
    wander: float  # how far the estimated track strays from our model of it
    touchdown: float  # seconds on the ground until it knows that it has landed


class Autopilot(str, Enum):
    PX4 = "px4"
    ARDUPILOT = "ardupilot"

    @property
    def defaults(self) -> Defaults:
        return _PX4 if self is Autopilot.PX4 else _ARDUPILOT


_PX4 = Defaults(
    title="PX4",
    speed=5.0,  # MPC_XY_CRUISE
    top_speed=12.0,  # MPC_XY_VEL_MAX
    climb_speed=3.0,  # MPC_Z_V_AUTO_UP
    descent_speed=1.5,  # MPC_Z_V_AUTO_DN
    acceptance_radius=2.0,  # NAV_ACC_RAD
    return_altitude=30.0,  # RTL_RETURN_ALT
    most_items=1000,
    most_fence_points=64,
    wander=0.9,
    touchdown=5.5,
)
_ARDUPILOT = Defaults(
    title="ArduPilot",
    speed=10.0,  # WPNAV_SPEED
    top_speed=float("inf"),
    climb_speed=2.5,  # WPNAV_SPEED_UP
    descent_speed=1.5,  # WPNAV_SPEED_DN
    acceptance_radius=2.0,  # WPNAV_RADIUS in centimetres; WP_RADIUS_M in metres from Copter 4.7
    return_altitude=15.0,  # RTL_ALT
    most_items=718,
    most_fence_points=70,
    wander=0.3,
    touchdown=1.5,
)
