"""What PX4 does on a real vehicle: from a setpoint to the rotors' speeds."""

import math

import numpy as np

from ...arrays import Floats
from ..following.setpoints import Setpoint
from .quadrotor import (
    GRAVITY,
    INERTIA,
    MASS,
    MAX_THRUST,
    MOTOR_LAG,
    ROTORS,
    THRUST_CONSTANT,
    State,
)

_MIXER = np.linalg.inv([[1, y, -x, twist] for x, y, twist in ROTORS]).T
_MAX_TILT = math.radians(50)
_LIFT = np.array([0, 0, GRAVITY])
# Critically damped, at these rates in rad/s.
_POSITION_RATE = 2.5
_ATTITUDE_RATES = np.array([14.0, 14.0, 3.0])
_DRAG_LAG = 0.25  # seconds in which the estimate of drag settles


class Autopilot:
    """It is not told the wind. It takes whatever its thrust does not explain for drag."""

    def __init__(self) -> None:
        self._before: State | None = None
        self._drag = np.zeros(3)  # m/s^2
        self._thrust = self._ordered = GRAVITY  # m/s^2

    def rotor_speeds(self, state: State, setpoint: Setpoint) -> Floats:
        if (before := self._before) is not None:
            step = state.time - before.time
            self._thrust += (self._ordered - self._thrust) * -math.expm1(-step / MOTOR_LAG)
            felt = (state.velocity - before.velocity) / step + _LIFT
            unexplained = felt - self._thrust * state.rotation[:, 2]
            if not state.touching:
                self._drag += (unexplained - self._drag) * step / _DRAG_LAG
        thrusts = rotor_thrusts(state, setpoint, self._drag)
        self._before, self._ordered = state, thrusts.sum() / MASS
        return np.sqrt(thrusts / THRUST_CONSTANT)


def rotor_thrusts(state: State, setpoint: Setpoint, drag: Floats) -> Floats:
    """Tilt towards the acceleration that closes on the setpoint, and push along the body's axis."""
    wanted = (
        setpoint.acceleration
        - drag
        + _POSITION_RATE**2 * (setpoint.position - state.position)
        + 2 * _POSITION_RATE * (setpoint.velocity - state.velocity)
    )
    wanted[2] = min(max(wanted[2] + GRAVITY, 0.2 * GRAVITY), 1.8 * GRAVITY)
    sideways = wanted[2] * math.tan(_MAX_TILT)
    wanted[:2] *= sideways / max(math.hypot(wanted[0], wanted[1]), sideways)

    rotation = state.rotation
    forward, left, up = (wanted @ rotation).tolist()
    yaw = math.remainder(setpoint.yaw - math.atan2(rotation[1, 0], rotation[0, 0]), math.tau)
    # Yaw comes from the rotors' drag alone, so a large error must not use up their thrust.
    errors = [math.atan2(-left, up), math.atan2(forward, up), min(max(yaw, -0.6), 0.6)]
    torque = INERTIA * (_ATTITUDE_RATES**2 * errors - 2 * _ATTITUDE_RATES * state.body_rates)
    return (_MIXER @ (MASS * up, *torque)).clip(0, MAX_THRUST)
