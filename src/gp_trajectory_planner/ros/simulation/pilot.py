"""Flying the simulated vehicle along a trajectory, and holding it still without one."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from ...flight.timing import Trajectory
from .gazebo import Gazebo
from .quadrotor import State, rotor_thrusts

_BRAKING = 4.0  # m/s^2, when a trajectory is withdrawn
_SLOW = 0.3  # m/s. Below this the direction of travel says little, and the heading is kept.


@dataclass
class Pilot:
    """Time counts from the moment a trajectory is taken up."""

    gazebo: Gazebo
    trajectory: Trajectory = field(init=False)
    _began: float = 0.0
    _heading: float = 0.0

    def __post_init__(self) -> None:
        self.stop()

    @property
    def elapsed(self) -> float:
        return self.gazebo.state.time - self._began

    def follow(self, trajectory: Trajectory) -> None:
        self.trajectory, self._began = trajectory, self.gazebo.state.time

    def stop(self) -> None:
        """Brake in a straight line, and hover."""
        state = self.gazebo.state
        self.follow(_braking(state.position, state.velocity))

    def step(self) -> State:
        setpoint = self.trajectory.at(self.elapsed)
        east, north, _ = setpoint[1]
        if math.hypot(east, north) > _SLOW:
            self._heading = math.atan2(north, east)
        return self.gazebo.step(rotor_thrusts(self.gazebo.state, setpoint, self._heading))


def _braking(position: Floats, velocity: Floats) -> Trajectory:
    duration = max(float(np.linalg.norm(velocity)) / _BRAKING, 0.1)
    share = np.linspace(0, 1, 20)[:, None]
    return Trajectory(
        times=duration * share[:, 0],
        positions=position + velocity * duration * (share - share**2 / 2),
        velocities=velocity * (1 - share),
        accelerations=-velocity / duration * (share < 1),
    )
