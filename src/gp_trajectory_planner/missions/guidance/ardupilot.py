"""ArduPilot Copter's guidance in a mission, with its default parameters.

Each leg is an S-curve from rest to rest. A corner is rounded by starting the next leg's curve
before this one's has ended, and adding the two. That happens as early as it can while the middle
of the turn stays within the waypoint radius. So the radius bounds how far inside the corner the
vehicle passes, and the turn itself may begin tens of metres before it.
"""

import math

import numpy as np

from ...arrays import Floats
from ...compiled import inner_kernel, kernel
from .airframe import ACCELERATION, POSITION, VELOCITY, Airframe, follow, record
from .targets import STEP, STEPS_PER_SAMPLE, Phase, Record

# The controller's default gains, and the drag of the quadrotor in ArduPilot's own simulator.
STOCK = Airframe(
    position_gain=(1.0, 1.0),
    velocity_gain=(2.0, 5.0),
    integral_gain=(1.0, 0.0),
    derivative_gain=(0.25, 0.0),
    lag=(0.2, 0.05),
    drag=(0.35, 0.0),
    square_drag=0.02,
    top_acceleration=5.66,
    vertical_speeds=(-10.0, 10.0),
)

_ACCELERATION, _VERTICAL_ACCELERATION = 2.5, 1.0  # WPNAV_ACCEL and WPNAV_ACCEL_Z
_JERK, _VERTICAL_JERK = 1.0, 5.0  # WPNAV_JERK; PSC_JERK_Z in a take-off or a landing
_SNAP_TIME = 0.3  # seconds in which the jerk builds up
_SPOOL_UP = 3.0
_TAKEOFF, _LAND = Phase.TAKEOFF.value, Phase.LAND.value

LAND_SPEED, LAND_SLOW = 0.5, 10.0  # LAND_SPEED, below LAND_ALT_LOW

# An S-curve. `ramp` is the seconds in which the acceleration builds up to `peak`, `rise` those in
# which the speed builds up to `speed`, and `begins` the time on the track's clock when it starts.
_CURVE = np.dtype(
    [
        ("direction", np.float64, (3,)),
        *((name, np.float64) for name in ("length", "top", "speed", "peak")),
        *((name, np.float64) for name in ("ramp", "rise", "duration", "begins")),
    ]
)


def run_for(speed: float) -> float:
    """The shortest level leg on which an S-curve reaches that speed, in metres."""
    peak = min(_ACCELERATION, math.sqrt(_JERK * speed))
    return speed * (speed / peak + peak / _JERK + _SNAP_TIME)


@kernel
def fly(legs: np.ndarray, airframe: Airframe, samples: Floats, missed: np.ndarray) -> int:
    """Flies the LEG records from rest at (0, 0, 0), and returns how many samples it wrote.

    `missed` is set for each leg whose waypoint the vehicle does not reach.
    """
    state, setpoint, turn = np.zeros((5, 3)), np.zeros((3, 3)), np.zeros((3, 3))
    curves = np.zeros(len(legs), _CURVE)
    origin = np.zeros(3)
    for n in range(len(legs)):
        _shape(curves[n], legs[n], origin)
        for axis in range(3):
            origin[axis] = legs[n].point[axis]
    steps, track_clock, rate = 0, 0.0, 1.0
    for n in range(len(legs)):
        leg, curve = legs[n], curves[n]
        rounds = n + 1 < len(legs) and leg.hold == 0
        if rounds and (leg.direct or legs[n + 1].direct):
            rounds = leg.phase == _LAND and legs[n + 1].phase == _LAND
        curve.begins = min(curve.begins, track_clock + _SPOOL_UP * (leg.phase == _TAKEOFF))
        clock, leaves = 0.0, math.inf
        while clock < leaves:
            if steps % STEPS_PER_SAMPLE == 0:
                record(samples, steps // STEPS_PER_SAMPLE, state, n)
            steps, clock = steps + 1, clock + STEP
            rate += (_clock_rate(state, setpoint) - rate) * STEP * _JERK / _ACCELERATION
            track_clock += rate * STEP
            left = curve.begins + curve.duration - track_clock
            waits = rounds and curves[n + 1].begins == math.inf
            if waits and _may_turn(curve, curves[n + 1], left, leg.radius, turn):
                curves[n + 1].begins = track_clock
            setpoint[:] = 0.0
            for axis in range(3):
                setpoint[POSITION, axis] = leg.point[axis]
            for m in range(max(n - 1, 0), min(n + 2, len(legs))):
                _add(curves[m], track_clock - curves[m].begins, m <= n, setpoint)
            follow(airframe, state, setpoint)
            if leaves < math.inf:
                continue
            away = 0.0
            for axis in range(3):
                away += (state[POSITION, axis] - leg.point[axis]) ** 2
            if rounds and max(track_clock - curves[n + 1].begins, 0.0) >= left:
                leaves = clock
            elif left <= 0 and away <= leg.radius**2:
                leaves = clock + leg.hold
            elif clock > leg.patience:
                leaves, missed[n] = clock, True
    return (steps - 1) // STEPS_PER_SAMPLE + 1


@inner_kernel
def _shape(curve: Record, leg: Record, origin: Floats) -> None:
    """Fills in the quickest S-curve from the origin to the leg's end."""
    run = math.hypot(leg.point[0] - origin[0], leg.point[1] - origin[1])
    up = leg.point[2] - origin[2]
    curve.begins, curve.length = math.inf, math.hypot(run, up)
    if curve.length < 1e-3:
        return
    for axis in range(3):
        curve.direction[axis] = (leg.point[axis] - origin[axis]) / curve.length
    across, upright = curve.length / max(run, 1e-9), curve.length / max(abs(up), 1e-9)
    curve.top = min(leg.speed * across, (leg.climb if up > 0 else leg.descent) * upright)
    limit = min(_ACCELERATION * across, _VERTICAL_ACCELERATION * upright)
    jerk = _VERTICAL_JERK if leg.phase == _TAKEOFF or leg.phase == _LAND else _JERK
    low, high = 0.0, curve.top
    for _ in range(30):  # bisection for the highest speed that the leg has room for
        curve.speed = (low + high) / 2
        unlimited = math.sqrt((jerk * _SNAP_TIME / 2) ** 2 + jerk * curve.speed)
        curve.peak = min(limit, unlimited - jerk * _SNAP_TIME / 2)
        curve.ramp = curve.peak / jerk + _SNAP_TIME
        curve.rise = curve.speed / curve.peak + curve.ramp
        if curve.speed * curve.rise > curve.length:
            high = curve.speed
        else:
            low = curve.speed
    curve.duration = curve.length / curve.speed + curve.rise


@inner_kernel
def _progress(curve: Record, time: float) -> tuple[float, float, float]:
    """Distance, speed and acceleration along the curve, that long after it begins."""
    if time <= 0 or curve.duration == 0:
        return 0.0, 0.0, 0.0
    if time >= curve.duration:
        return curve.length, 0.0, 0.0
    braking = time > curve.duration / 2
    time = curve.duration - time if braking else time  # the second half mirrors the first
    distance, speed, acceleration = 0.0, 0.0, 0.0
    jerk = curve.peak / curve.ramp
    for since, step in (
        (0.0, jerk),
        (curve.ramp, -jerk),
        (curve.rise - curve.ramp, -jerk),
        (curve.rise, jerk),
    ):
        span = max(min(time, curve.rise) - since, 0.0)
        acceleration += step * span
        speed += step * span**2 / 2
        distance += step * span**3 / 6
    distance += speed * max(time - curve.rise, 0.0)
    if braking:
        return curve.length - distance, speed, -acceleration
    return distance, speed, acceleration


@inner_kernel
def _add(curve: Record, time: float, from_end: bool, setpoint: Floats) -> None:
    """Adds the curve's motion, with its position measured from its end or from its start."""
    distance, speed, acceleration = _progress(curve, time)
    for axis in range(3):
        setpoint[POSITION, axis] += curve.direction[axis] * (distance - curve.length * from_end)
        setpoint[VELOCITY, axis] += curve.direction[axis] * speed
        setpoint[ACCELERATION, axis] += curve.direction[axis] * acceleration


@inner_kernel
def _may_turn(curve: Record, onward: Record, left: float, radius: float, turn: Floats) -> bool:
    """Whether the next curve may begin, with `left` seconds of this one to go."""
    if left > min(curve.rise + onward.rise - onward.ramp, curve.duration / 2, onward.duration / 2):
        return False
    for row in range(3):
        for axis in range(3):
            turn[row, axis] = 0.0
    _add(curve, curve.duration - left / 2, True, turn)
    _add(onward, left / 2, False, turn)
    inside = math.hypot(math.hypot(turn[POSITION, 0], turn[POSITION, 1]), turn[POSITION, 2])
    return (
        inside < radius
        and math.hypot(turn[VELOCITY, 0], turn[VELOCITY, 1]) < min(curve.top, onward.top)
        and math.hypot(turn[ACCELERATION, 0], turn[ACCELERATION, 1]) < 2 * _ACCELERATION
    )


@inner_kernel
def _clock_rate(state: Floats, setpoint: Floats) -> float:
    """The track's clock slows while the vehicle falls behind the setpoint."""
    square, progress = 0.0, 0.0
    for axis in range(3):
        square += setpoint[VELOCITY, axis] ** 2
        behind = setpoint[POSITION, axis] - state[POSITION, axis]
        progress += (state[VELOCITY, axis] - behind) * setpoint[VELOCITY, axis]
    return min(max(0.05 + progress / square, 0.0), 1.0) if square > 0 else 1.0
