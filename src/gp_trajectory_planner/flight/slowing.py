"""The braking profile, and two ways to brake along a flight that turns: by time scaling."""

import math

import numpy as np

from ..arrays import Floats
from ..settings import VehicleSettings
from .phases import BLINK, NO_PHASES, QUICKEST_RAMP, STEP, State, driven, norms, states_at
from .splicing import between, resampled
from .trajectory import Trajectory

_SOFT_RAMP = 0.1  # seconds over which the acceleration changes, where the jerk has no limit
_LEAST_STEP, _LONGEST_STEP = 0.01, 0.24  # seconds between samples
_CHOICES = np.linspace(1, 0, 33)  # shares of the most speed that one step could shed
_MOST_STEPS = 2000
_BISECTIONS = 40


def jerk_of(settings: VehicleSettings) -> float:
    return settings.max_jerk or settings.max_acceleration / _SOFT_RAMP


def eased_to_rest(
    flight: Trajectory,
    now: float,
    delay: float,
    effort: float,
    ramp: float,
    settings: VehicleSettings,
) -> Trajectory:
    """The flight itself from `now`, on a clock that runs down. That keeps every limit on a speed.

    Braking begins after `delay` seconds, with the share `effort` of the acceleration limit, and
    the share `effort * ramp` of the jerk limit.
    It passes through the flight's own samples, so that it cuts none of the checked corners.
    """
    speed = max(float(np.linalg.norm(resampled(flight, now + delay).velocities)), 0.01)
    most, jerk = effort * settings.max_acceleration, effort * ramp * jerk_of(settings)
    # The clock is braked as a vehicle would be: it is the x of one that starts at 1 m/s.
    running = np.zeros(3), np.array([1.0, 0, 0]), np.zeros(3)
    braking = braking_phases((delay * running[1], *running[1:]), most / speed, jerk / speed)
    phases = np.vstack([driven(running, [(delay, 0.0)]), braking])
    duration = float(phases[:, 0].sum())
    fine = np.linspace(0, duration, 500)
    passes = np.interp(flight.times - now, states_at(phases, fine)[0][:, 0], fine)
    passes = passes[(passes > _LEAST_STEP) & (passes < duration - _LEAST_STEP)]
    times = filled(np.concatenate([[0], passes, [duration]]))
    clock = states_at(phases, times)[0][:, 0]
    times = times[: np.searchsorted(clock, flight.times[-1] - now - 1e-4) + 1]
    clock, rate, change = (part[:, :1] for part in states_at(phases, times))
    old = resampled(flight, now + clock[:, 0])
    velocities = rate * old.velocities
    accelerations = rate**2 * old.accelerations + change * old.velocities
    velocities[-1] = accelerations[-1] = 0
    return Trajectory(now + times, old.positions, velocities, accelerations, old.yaws)


def braking_phases(state: State, acceleration: float, jerk: float) -> Floats:
    """The one braking profile: a jerk-limited S-curve from any state to rest.

    The acceleration swings round to oppose the motion, is held at up to `acceleration` (m/s^2),
    and fades as the speed does, both at up to `jerk` (m/s^3). The answer is a table of phases,
    which is empty for a state at rest.
    """
    _, velocity, push = state
    if not (velocity.any() or push.any()):
        return NO_PHASES
    jerk = min(jerk, acceleration / QUICKEST_RAMP)

    def braking_after(swing: float) -> tuple[Floats, float, float]:
        """The acceleration that is held after a swing of that many seconds, its hold and fade."""
        left = velocity + push * swing / 2
        speed = max(math.hypot(*left), 1e-12)
        strength = min(
            acceleration,
            jerk * (math.sqrt(swing**2 / 4 + 2 * speed / jerk) - swing / 2),
            speed / (swing / 2 + BLINK),
        )
        strength = max(strength, 1e-15)
        fade = max(strength / jerk, 2 * BLINK)
        return -left * strength / speed, speed / strength - (swing + fade) / 2, fade

    # Bisect for the shortest swing that the jerk allows.
    short, swing = 2 * BLINK, max((acceleration + math.hypot(*push)) / jerk, 2 * BLINK)
    for _ in range(_BISECTIONS):
        middle = (short + swing) / 2
        if math.dist(braking_after(middle)[0], push) <= jerk * middle:
            swing = middle
        else:
            short = middle
    held, hold, fade = braking_after(swing)
    hold = hold if hold > 1e-9 else 0.0
    return driven(state, [(swing, (held - push) / swing), (hold, 0.0), (fade, -held / fade)])


def filled(times: Floats) -> Floats:
    """With even steps between any two that are too far apart."""
    counts = np.append(0, np.cumsum(np.ceil(np.diff(times) / _LONGEST_STEP).clip(1)))
    return np.interp(np.arange(counts[-1] + 1), counts, times)


def forced_to_rest(flight: Trajectory, now: float, settings: VehicleSettings) -> Trajectory:
    """Along the flight, shedding in each step what its own turns leave room for. Jerk is free."""
    most, first = settings.max_acceleration, resampled(flight, now)
    speed = float(np.linalg.norm(first.velocities))
    flight = between(flight, now, now + 10 + 4 * speed / most)
    clock, rate, step, velocity = [now], 1.0, 0.0, first.velocities[0]
    steps, points = list[float](), [first.positions[0]]
    while clock[-1] < flight.times[-1] and len(steps) < _MOST_STEPS:
        speed = max(float(np.linalg.norm(velocity)), 1e-9)
        if steps and speed <= most * step / 2:
            break
        ahead = flight.times[flight.times > clock[-1] + _LEAST_STEP * rate]
        gap = (ahead[0] if len(ahead) else flight.times[-1]) - clock[-1]
        shed = most * (step + min(gap / rate, _LONGEST_STEP)) / speed
        rates = np.maximum(rate * (1 - shed * _CHOICES), rate / 10)
        advances = gap / np.ceil(gap / rates / (STEP if speed > most / 2 else STEP / 2))
        reached, lasting = resampled(flight, clock[-1] + advances).positions, advances / rates
        means = (reached - points[-1]) / lasting[:, None]
        pushes = norms(means - velocity) * 2 / (step + lasting)
        best = np.maximum(pushes, most).argmin()
        rate, step, velocity = rates[best], lasting[best], means[best]
        clock.append(clock[-1] + advances[best])
        steps.append(step)
        points.append(reached[best])
    if not steps:
        return first
    # Each sample's velocity and acceleration are those of the parabola through its neighbours.
    positions, halves = np.array(points), np.pad(steps, 1)[:, None] / 2
    means = np.vstack(
        [first.velocities, np.diff(positions, axis=0) / (2 * halves[1:-1]), [0, 0, 0]]
    )
    accelerations = np.diff(means, axis=0) / (halves[:-1] + halves[1:])
    velocities = means[:-1] + accelerations * halves[:-1]
    accelerations[0], accelerations[-1], velocities[-1] = first.accelerations[0], 0, 0
    times = now + np.append(0, np.cumsum(steps))
    return Trajectory(times, positions, velocities, accelerations, resampled(flight, clock).yaws)
