"""PX4's multicopter guidance in a mission, with its default parameters.

The setpoint is steered towards the waypoint, or in a turn towards a look-ahead point on the leg's
line. Its velocity is smoothed by jerk-limited profiles, one for each axis, that end together. It
slows for the corner ahead, and its clock slows while the vehicle lags. The navigator moves on once
the *vehicle* is within the acceptance radius and NAV_MC_ALT_RAD of the waypoint. If the setpoint
has left that radius by then, the look-ahead point leads it on along the line for ever.
"""

import math

import numpy as np

from ...arrays import Floats
from ...compiled import inner_kernel, kernel
from .airframe import ACCELERATION, POSITION, VELOCITY, Airframe, follow, record
from .targets import STEP, STEPS_PER_SAMPLE, Phase, Record

# The controller's default gains, and the drag of the quadrotor in PX4's own simulator (SIH).
STOCK = Airframe(
    position_gain=(0.95, 1.0),
    velocity_gain=(1.8, 4.0),
    integral_gain=(0.4, 2.0),
    derivative_gain=(0.2, 0.0),
    lag=(0.2, 0.05),
    drag=(1.0, 1.0),
    square_drag=0.0,
    top_acceleration=9.81,
    vertical_speeds=(-1.5, 3.0),
)

_JERK = 4.0  # MPC_JERK_AUTO
_ACCELERATION, _ACCELERATION_UP, _ACCELERATION_DOWN = 3.0, 4.0, 3.0  # MPC_ACC_HOR, _UP, _DOWN
_CORNER_SHARE = 0.5  # of the acceleration: MPC_XY_TRAJ_P
_HEIGHT_TOLERANCE = 0.8  # NAV_MC_ALT_RAD
_MOST_LAG = 2.0  # metres at which the setpoint's clock stops: MPC_XY_ERR_MAX
_NOISE_SLOWING = 0.97  # measured: noise in the estimate counts as lag too
_LOOK_AHEAD = 5.0
_ALIGNED = 0.98  # cosine of the angle to the waypoint, beyond which the setpoint is turning
_TAKEOFF_SPEED, _TAKEOFF_ACCELERATION, _SPOOL_UP = 1.5, 0.5, 3.5
_LAND_SPEED, _LAND_SLOW, _LAND_FAST = 0.7, 5.0, 10.0  # MPC_LAND_SPEED, _ALT2 and _ALT1
_CRAWL_SPEED, _CRAWL_HEIGHT = 0.3, 1.0  # MPC_LAND_CRWL and MPC_LAND_ALT3
_OVERRUN = 8.0  # metres beyond the acceptance radius at which a waypoint counts as missed
_TAKEOFF, _CLIMB, _LAND = Phase.TAKEOFF.value, Phase.CLIMB.value, Phase.LAND.value


@kernel
def fly(
    legs: np.ndarray, airframe: Airframe, lateness: float, samples: Floats, missed: np.ndarray
) -> int:
    """Flies the LEG records from rest at (0, 0, 0), and returns how many samples it wrote.

    `lateness` is the metres by which the acceptance tests are narrowed, as noise may narrow them.
    `missed` is set for each leg whose waypoint the vehicle flies past.
    """
    state, setpoint = np.zeros((5, 3)), np.zeros((3, 3))
    line = np.zeros((3, 3))  # the previous waypoint, this one and the next
    wanted, work = np.zeros(3), np.zeros((3, 3))
    steps, turn_speed = 0, 0.0
    for n in range(len(legs)):
        leg = legs[n]
        stops = leg.hold > 0 or leg.direct or n + 1 == len(legs) or legs[n + 1].phase == _CLIMB
        for axis in range(3):
            line[0, axis], line[1, axis] = line[1, axis], leg.point[axis]
            if leg.phase == _CLIMB and axis < 2:
                line[1, axis] = state[POSITION, axis]
            line[2, axis] = line[1, axis] if stops else legs[n + 1].point[axis]
        floor = line[0, 2] if leg.phase == _TAKEOFF else line[1, 2]
        clock, leaves = 0.0, math.inf
        while clock < leaves:
            if steps % STEPS_PER_SAMPLE == 0:
                record(samples, steps // STEPS_PER_SAMPLE, state, n)
            steps, clock = steps + 1, clock + STEP
            spooling = leg.phase == _TAKEOFF and clock < _SPOOL_UP
            if spooling or (leg.phase == _LAND and leaves < math.inf):
                continue  # it stands on the ground
            height = state[POSITION, 2] - floor
            lifting = leg.phase == _TAKEOFF and height < _LAND_FAST
            rising = line[1, 2] > setpoint[POSITION, 2]
            limit = _ACCELERATION_UP if rising else _ACCELERATION_DOWN
            top = leg.climb if rising else leg.descent
            if lifting:
                limit, top = _TAKEOFF_ACCELERATION, _TAKEOFF_SPEED
                setpoint[POSITION, 2] = state[POSITION, 2]
            turn_speed = _steer(leg, line, setpoint, top, limit, turn_speed, wanted)
            if leg.phase == _LAND:
                share = min(max((height - _LAND_SLOW) / (_LAND_FAST - _LAND_SLOW), 0.0), 1.0)
                wanted[2] = -_LAND_SPEED - share * (leg.descent - _LAND_SPEED)
                wanted[2] = wanted[2] if height > _CRAWL_HEIGHT else -_CRAWL_SPEED
            span = STEP * _NOISE_SLOWING * _clock_rate(state, setpoint)
            _smooth(setpoint, wanted, limit, span, work)
            follow(airframe, state, setpoint)
            if leaves < math.inf:
                continue
            away = math.hypot(state[POSITION, 0] - line[1, 0], state[POSITION, 1] - line[1, 1])
            near = away <= max(leg.radius - lateness, leg.radius / 2)
            level = abs(state[POSITION, 2] - line[1, 2]) <= _HEIGHT_TOLERANCE - lateness
            if leg.phase == _LAND:
                if height <= 0:
                    leaves = clock + leg.hold
                    state[VELOCITY:], setpoint[VELOCITY:] = 0.0, 0.0
                    setpoint[POSITION, 2] = state[POSITION, 2]
            elif near and level:
                leaves = max(clock + leg.hold, leg.turn) + 0.05 + lateness / 2
            elif clock > leg.patience or _overrun(line, state) > leg.radius + _OVERRUN:
                leaves, missed[n] = clock, True
    return (steps - 1) // STEPS_PER_SAMPLE + 1


@inner_kernel
def _steer(
    leg: Record,
    line: Floats,
    setpoint: Floats,
    top: float,
    limit: float,
    turn_speed: float,
    wanted: Floats,
) -> float:
    """Writes the velocity that is `wanted`, and returns the speed not to exceed within a turn.

    `top` and `limit` are the vertical speed and acceleration allowed.
    """
    x, y, z = setpoint[POSITION, 0], setpoint[POSITION, 1], setpoint[POSITION, 2]
    east, north, up = line[1, 0] - x, line[1, 1] - y, line[1, 2] - z
    on_east, on_north = line[2, 0] - line[1, 0], line[2, 1] - line[1, 1]
    away, onward, at_corner = math.hypot(east, north), math.hypot(on_east, on_north), 0.0
    if onward >= leg.radius:
        reach = _CORNER_SHARE * _ACCELERATION * leg.radius
        at_corner = _corner_speed(east, north, on_east, on_north, reach)
        at_corner = min(at_corner, _braking_speed(onward, _ACCELERATION, 0.0))
    speed = min(leg.speed, _braking_speed(away, _ACCELERATION, min(at_corner, leg.speed)))

    at_corner, on_up = 0.0, line[2, 2] - line[1, 2]
    if abs(on_up) > 1e-3:  # PX4 measures this corner in the plane of height and range from home
        ranges = math.hypot(x, y), math.hypot(line[1, 0], line[1, 1])
        further = math.hypot(line[2, 0], line[2, 1]) - ranges[1]
        reach = limit * _HEIGHT_TOLERANCE
        at_corner = _corner_speed(ranges[1] - ranges[0], up, further, on_up, reach)
    rise = min(top, _braking_speed(abs(up), limit, min(at_corner, top)))

    moving = math.hypot(setpoint[VELOCITY, 0], setpoint[VELOCITY, 1])
    closing = setpoint[VELOCITY, 0] * east + setpoint[VELOCITY, 1] * north
    if moving > 0.2 and away > leg.radius and closing < _ALIGNED * moving * away:
        speed = min(speed, turn_speed)
        dx, dy, dz = line[1, 0] - line[0, 0], line[1, 1] - line[0, 1], line[1, 2] - line[0, 2]
        length = math.sqrt(dx * dx + dy * dy + dz * dz)
        if length > 1e-6 and not leg.direct:
            left = (east * dx + north * dy + up * dz) / length  # along the leg, to its end
            aside = east * east + north * north + up * up - left * left  # squared
            ahead = math.sqrt(max(max(leg.radius, _LOOK_AHEAD) ** 2 - aside, 0.0))
            share = (ahead - left) / length
            east, north, up = east + share * dx, north + share * dy, up + share * dz
    else:
        turn_speed = speed
    run = math.hypot(east, north)
    scale = math.hypot(speed, rise) / max(math.hypot(run, up), 1e-9)
    sideways = scale
    if run * scale > speed:
        sideways = speed / run
        scale = scale if run * scale < 0.5 else sideways  # a crawl does not hold up the climb
    if abs(up) * scale > rise:
        sideways *= 1.0 if abs(up) * scale < 0.5 else rise / (abs(up) * scale)
        scale = rise / abs(up)
    wanted[0], wanted[1], wanted[2] = east * sideways, north * sideways, up * scale
    return turn_speed


@inner_kernel
def _corner_speed(ax: float, ay: float, bx: float, by: float, reach: float) -> float:
    """On the arc from direction a to direction b. `reach` is acceleration times tangent length."""
    cosine = (ax * bx + ay * by) / max(math.hypot(ax, ay) * math.hypot(bx, by), 1e-12)
    return math.sqrt(reach * math.sqrt(max(1 + cosine, 0.0) / max(1 - cosine, 1e-12)))


@inner_kernel
def _braking_speed(distance: float, limit: float, final: float) -> float:
    """From which it slows to `final` within the distance, after a delay for the jerk."""
    delay = 2 * limit * limit / _JERK
    return max(math.sqrt(delay * delay + 2 * limit * distance + final * final) - delay, final)


@inner_kernel
def _clock_rate(state: Floats, setpoint: Floats) -> float:
    east = setpoint[POSITION, 0] - state[POSITION, 0]
    north = setpoint[POSITION, 1] - state[POSITION, 1]
    if east * setpoint[VELOCITY, 0] + north * setpoint[VELOCITY, 1] < 0:
        return 1.0
    return max(1 - math.hypot(east, north) / _MOST_LAG, 0.0)


@inner_kernel
def _smooth(setpoint: Floats, wanted: Floats, vertical: float, span: float, work: Floats) -> None:
    """Advances the setpoint by `span` seconds of trapezoids of acceleration that end together."""
    longest = 0.0
    for axis in range(3):
        now, change = setpoint[ACCELERATION, axis], wanted[axis] - setpoint[VELOCITY, axis]
        sign = 1.0 if change >= now * abs(now) / (2 * _JERK) else -1.0
        now, change = sign * now, sign * change
        square = max(_JERK * change + now * now / 2, 0.0)
        peak = max(min(math.sqrt(square), vertical if axis == 2 else _ACCELERATION), now, 1e-9)
        plateau = max(square - peak * peak, 0.0) / (_JERK * peak)
        longest = max(longest, (2 * peak - now) / _JERK + plateau)
        work[axis, 0], work[axis, 1], work[axis, 2] = sign, now, square
    for axis in range(3):
        sign, now, square = work[axis, 0], work[axis, 1], work[axis, 2]
        half = (_JERK * longest + now) / 2
        peak = max(half - math.sqrt(max(half * half - square, 0.0)), now)
        then = min(now + _JERK * span, peak, _JERK * max(longest - span, 0.0))
        then = max(then, now - _JERK * span)
        gain = sign * (now + then) / 2 * span
        setpoint[POSITION, axis] += (setpoint[VELOCITY, axis] + gain / 2) * span
        setpoint[VELOCITY, axis] += gain
        setpoint[ACCELERATION, axis] = sign * then


@inner_kernel
def _overrun(line: Floats, state: Floats) -> float:
    """Metres by which the vehicle is past the waypoint, along the leg."""
    past, square = 0.0, 1e-12
    for axis in range(3):
        step = line[1, axis] - line[0, axis]
        past += (state[POSITION, axis] - line[1, axis]) * step
        square += step * step
    return past / math.sqrt(square)
