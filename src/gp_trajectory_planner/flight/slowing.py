"""How to slow down: in a straight line, or along a flight that turns and brakes by itself."""

import math

import numpy as np

from ..arrays import Floats
from ..settings import VehicleSettings
from .phases import STEP, norms
from .splicing import between, resampled
from .trajectory import Trajectory

_QUICKEST_RAMP = 0.1  # seconds over which the acceleration changes, where the jerk has no limit
_LEAST_STEP, _LONGEST_STEP = 0.01, 0.24  # seconds between samples
_CHOICES = np.linspace(1, 0, 33)  # shares of the most speed that one step could shed
_MOST_STEPS = 2000


def jerk_of(settings: VehicleSettings) -> float:
    return settings.max_jerk or settings.max_acceleration / _QUICKEST_RAMP


def eased_to_rest(
    flight: Trajectory,
    now: float,
    delay: float,
    effort: float,
    ramp: float,
    settings: VehicleSettings,
) -> Trajectory:
    """The flight itself, on a clock that runs down. That keeps every limit on a speed.

    It passes through the flight's own samples, so that it cuts none of the checked corners.
    """
    speed = max(float(np.linalg.norm(resampled(flight, now + delay).velocities)), 0.01)
    most, jerk = effort * settings.max_acceleration, effort * ramp * jerk_of(settings)
    slowing = Slowing(np.ones(1), np.zeros(1), most / speed, jerk / speed, delay)
    fine = np.linspace(0, slowing.duration, 500)
    passes = np.interp(flight.times - now, slowing.at(fine)[0][:, 0], fine)
    passes = passes[(passes > _LEAST_STEP) & (passes < slowing.duration - _LEAST_STEP)]
    times = filled(np.concatenate([[0], passes, [slowing.duration]]))
    times = times[: np.searchsorted(slowing.at(times)[0][:, 0], flight.times[-1] - now - 1e-4) + 1]
    clock, rate, change = slowing.at(times)
    old = resampled(flight, now + clock[:, 0])
    velocities = rate * old.velocities
    accelerations = rate**2 * old.accelerations + change * old.velocities
    velocities[-1] = accelerations[-1] = 0
    return Trajectory(now + times, old.positions, velocities, accelerations, old.yaws)


class Slowing:
    """The acceleration swings round to oppose the motion, is held, and fades as the speed does."""

    def __init__(
        self, velocity: Floats, acceleration: Floats, most: float, jerk: float, delay: float = 0.0
    ) -> None:
        longest = (most + float(np.linalg.norm(acceleration))) / jerk
        for swing in np.linspace(0, longest, 21)[1:].tolist():
            left = velocity + acceleration * swing / 2
            speed = max(float(np.linalg.norm(left)), 1e-12)
            strength = min(most, jerk * (math.sqrt(swing**2 / 4 + 2 * speed / jerk) - swing / 2))
            braking = -left * strength / speed
            if np.linalg.norm(braking - acceleration) <= jerk * swing:
                break
        fade = max(strength / jerk, 1e-6)
        hold = max(speed / max(strength, 1e-12) - swing / 2 - fade / 2, 0.0)
        swinging = (braking - acceleration) / swing
        self._start = velocity, acceleration
        self._knots = delay + np.cumsum([0, swing, hold, fade])
        self._jerks = np.array([swinging, -swinging, -braking / fade, braking / fade])
        self.duration = float(self._knots[-1])

    def at(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """Offsets, velocities and accelerations."""
        (velocity, acceleration), t = self._start, times[:, None]
        past, moving = np.maximum(t - self._knots, 0), t < self.duration
        return (
            velocity * t + acceleration * t**2 / 2 + past**3 @ self._jerks / 6,
            (velocity + acceleration * t + past**2 @ self._jerks / 2) * moving,
            (acceleration + past @ self._jerks) * moving,
        )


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
