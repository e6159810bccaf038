"""A point-mass multirotor under the cascaded position controller that both autopilots use.

A proportional loop on position feeds a PID loop on velocity, and the setpoint's velocity and
acceleration are fed forward. Drag is not, so the integrator has to learn it anew after each turn.
That is what carries a vehicle wide of the next leg.
"""

import math
from typing import NamedTuple

from ...arrays import Floats
from ...compiled import inner_kernel
from .targets import STEP

# Rows of a state or a setpoint, each of east, north and up. A setpoint has only the first three.
POSITION, VELOCITY, ACCELERATION, THRUST, INTEGRAL = range(5)


class Airframe(NamedTuple):
    """Each pair is horizontal and vertical."""

    position_gain: tuple[float, float]  # 1/s
    velocity_gain: tuple[float, float]  # 1/s
    integral_gain: tuple[float, float]  # 1/s^2
    derivative_gain: tuple[float, float]
    lag: tuple[float, float]  # seconds by which the thrust follows its command
    drag: tuple[float, float]  # m/s^2 for each m/s
    square_drag: float  # horizontal: m/s^2 for each (m/s)^2
    top_acceleration: float  # horizontal, at the tilt limit
    vertical_speeds: tuple[float, float]  # the least and the greatest that it is commanded


@inner_kernel
def follow(airframe: Airframe, state: Floats, setpoint: Floats) -> None:
    """Advances the state by one step towards the setpoint."""
    speed = math.hypot(state[VELOCITY, 0], state[VELOCITY, 1])
    tilt = math.hypot(state[THRUST, 0], state[THRUST, 1]) / airframe.top_acceleration
    for axis in range(3):
        n = axis // 2
        gap = setpoint[POSITION, axis] - state[POSITION, axis]
        wanted = setpoint[VELOCITY, axis] + airframe.position_gain[n] * gap
        if axis == 2:
            wanted = min(max(wanted, airframe.vertical_speeds[0]), airframe.vertical_speeds[1])
        error = wanted - state[VELOCITY, axis]
        command = setpoint[ACCELERATION, axis] + airframe.velocity_gain[n] * error
        command += state[INTEGRAL, axis] - airframe.derivative_gain[n] * state[ACCELERATION, axis]
        if axis == 2 or tilt < 0.999 or error * state[INTEGRAL, axis] < 0:  # anti-windup
            state[INTEGRAL, axis] += airframe.integral_gain[n] * error * STEP
        state[THRUST, axis] += (command - state[THRUST, axis]) * STEP / airframe.lag[n]
    tilt = math.hypot(state[THRUST, 0], state[THRUST, 1]) / airframe.top_acceleration
    for axis in range(3):
        drag = airframe.drag[axis // 2]
        if axis < 2:
            state[THRUST, axis] /= max(tilt, 1.0)
            drag += airframe.square_drag * speed
        state[ACCELERATION, axis] = state[THRUST, axis] - drag * state[VELOCITY, axis]
        state[VELOCITY, axis] += state[ACCELERATION, axis] * STEP
        state[POSITION, axis] += state[VELOCITY, axis] * STEP


@inner_kernel
def record(samples: Floats, row: int, state: Floats, leg: int) -> None:
    """Writes a row of x, y, z and the number of the leg."""
    for axis in range(3):
        samples[row, axis] = state[POSITION, axis]
    samples[row, 3] = leg
