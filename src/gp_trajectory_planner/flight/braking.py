"""Ways to bring a flight to rest within the vehicle's limits, and the choice among them."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from ..arrays import Floats
from ..settings import VehicleSettings
from .phases import STEP
from .splicing import distances, resampled
from .trajectory import Trajectory

_QUICKEST_RAMP = 0.1  # seconds over which the acceleration changes, where the jerk has no limit
_GENTLE = 0.5  # of the acceleration limit. Speed that is kept is there for the next flight.
_SLACK = 1.01  # on the limits, for a flight that is itself right at them
# In a tight turn little acceleration is to spare, so braking must be softer, or come later.
_DELAYS = (0.0, 0.5, 1.0, 2.0, 4.0)  # seconds
_EFFORTS = (1.0, 0.8, 0.6, 0.4, 0.2)  # shares of the acceleration limit
_RAMPS = (1.0, 0.25)  # shares of the jerk limit


def stop_short(
    flight: Trajectory,
    now: float,
    room: float,
    settings: VehicleSettings,
    faults: Callable[[Trajectory], set[str]],
) -> tuple[Trajectory, bool]:
    """A stop that begins as the flight is at `now`, and whether it is free of `faults`.

    `room` is the seconds until the flight meets its breach. Where no stop is free, the answer is
    the hardest braking: straight on, unless keeping to the flight's line breaches less.
    """
    tried: list[tuple[int, float, Trajectory]] = []
    for stop in stops(flight, now, room, settings):
        if not (found := faults(stop)):
            return stop, True
        tried.append((len(found), distances(stop.positions)[-1], stop))
    return min(tried, key=lambda entry: entry[:2])[2], False


def stops(
    flight: Trajectory, now: float, room: float, settings: VehicleSettings
) -> Iterator[Trajectory]:
    """On the flight's clock, in order of preference. Its own line is known to have been free."""
    speed = max(float(np.linalg.norm(resampled(flight, now).velocities)), 0.01)
    gentle_covers = speed / (2 * _GENTLE * settings.max_acceleration)  # seconds of the flight
    gentle = [(_GENTLE, 1.0)] * bool(gentle_covers < room / 2)
    for delay in _DELAYS:
        ways = product(_EFFORTS, _RAMPS)
        for efforts in ([] if delay else gentle, ways):
            slowed = (_along(flight, now, delay, *way, settings) for way in efforts)
            if stop := next((stop for stop in slowed if _keeps_limits(stop, settings)), None):
                yield stop
        if not delay:
            yield hardest_stop(flight, now, settings)
        if delay > room:
            return


def hardest_stop(flight: Trajectory, now: float, settings: VehicleSettings) -> Trajectory:
    """The quickest way to rest, whatever the flight would have done next."""
    state = resampled(flight, now)
    times, offsets, velocities, accelerations = _slowing(
        state.velocities[0], state.accelerations[0], settings.max_acceleration, _jerk(settings)
    )
    yaws = np.full(len(times), state.yaws[0])
    return Trajectory(now + times, state.positions + offsets, velocities, accelerations, yaws)


def stopping_time(flight: Trajectory, now: float, settings: VehicleSettings) -> float:
    return float(hardest_stop(flight, now, settings).times[-1] - now)


def _jerk(settings: VehicleSettings) -> float:
    return settings.max_jerk or settings.max_acceleration / _QUICKEST_RAMP


def _along(
    flight: Trajectory,
    now: float,
    delay: float,
    effort: float,
    ramp: float,
    settings: VehicleSettings,
) -> Trajectory:
    """The flight itself, on a clock that runs down. That keeps every limit on a speed."""
    speed = max(float(np.linalg.norm(resampled(flight, now + delay).velocities)), 0.01)
    most, jerk = effort * settings.max_acceleration, effort * ramp * _jerk(settings)
    times, clock, rate, change = _slowing(
        np.ones(1), np.zeros(1), most / speed, jerk / speed, delay
    )
    old = resampled(flight, now + clock[:, 0])
    accelerations = rate**2 * old.accelerations + change * old.velocities
    return Trajectory(now + times, old.positions, rate * old.velocities, accelerations, old.yaws)


def _slowing(
    velocity: Floats, acceleration: Floats, most: float, jerk: float, delay: float = 0.0
) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, offsets, velocities and accelerations, down to rest.

    The acceleration swings round to oppose the motion, is held, and fades as the speed does.
    """
    longest = (most + float(np.linalg.norm(acceleration))) / jerk
    for swing in np.linspace(0, longest, 41)[1:].tolist():
        left = velocity + acceleration * swing / 2
        speed = max(float(np.linalg.norm(left)), 1e-12)
        strength = min(most, jerk * (math.sqrt(swing**2 / 4 + 2 * speed / jerk) - swing / 2))
        braking = -left * strength / speed
        if np.linalg.norm(braking - acceleration) <= jerk * swing:
            break
    fade = max(strength / jerk, 1e-6)
    hold = max(speed / max(strength, 1e-12) - swing / 2 - fade / 2, 0.0)
    knots = delay + np.cumsum([0, swing, hold, fade])
    swinging = (braking - acceleration) / swing
    jerks = np.array([swinging, -swinging, -braking / fade, braking / fade])
    times = np.linspace(0, knots[-1], math.ceil(knots[-1] / STEP) + 1)
    t, past = times[:, None], np.maximum(times[:, None] - knots, 0)
    offsets = velocity * t + acceleration * t**2 / 2 + past**3 @ jerks / 6
    velocities = velocity + acceleration * t + past**2 @ jerks / 2
    accelerations = acceleration + past @ jerks
    velocities[-1] = accelerations[-1] = 0
    return times, offsets, velocities, accelerations


def _keeps_limits(stop: Trajectory, settings: VehicleSettings) -> bool:
    """By the differences of its positions, whose steps are even."""
    step = stop.times[1] - stop.times[0]
    positions = np.vstack([stop.positions, stop.positions[[-1, -1]]])
    limits = {2: settings.max_acceleration, 3: settings.max_jerk or math.inf}
    opening = (positions[1] - positions[0] - stop.velocities[0] * step) * 2 / step**2
    return bool(np.linalg.norm(opening) <= _SLACK * limits[2]) and all(
        np.linalg.norm(np.diff(positions, order, axis=0), axis=1).max()
        <= _SLACK * limit * step**order
        for order, limit in limits.items()
    )
