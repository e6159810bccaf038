"""When to be where on a path, within a speed and an acceleration limit.

A polyline turns in no time at its corners, which no vehicle can. So the limits are kept by the
samples: the velocity between two of them, and its change from one step to the next. A vehicle
that spreads each change over the half steps on either side flies within the same limits, and
rounds a corner by about `max_acceleration * STEP**2 / 8`.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..errors import PlannerError, Status

STEP = 0.2  # seconds. Steps stay under twice this, since PX4 wants setpoints at over 2 Hz.
MAX_STEPS = 20_000  # besides one per corner: a longer flight gets longer steps

_SAME_POINT = 1e-6  # metres
_SHARP = math.radians(45)  # a sharper corner is flown from a standstill
_TURN_SHARE = 0.7  # of the acceleration limit; what is left changes the speed


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One row per sample. Joined by straight lines, the positions are the path itself."""

    times: Floats  # seconds, rising from 0
    positions: Floats
    velocities: Floats
    accelerations: Floats

    def at(self, time: float) -> tuple[Floats, Floats, Floats]:
        """Position, velocity and acceleration, linear between samples and held beyond the ends."""
        after = min(int(np.searchsorted(self.times, time)), len(self.times) - 1)
        pair = [max(after - 1, 0), after]
        share = np.interp(time, self.times[pair], (0, 1))
        position, velocity, acceleration = (
            rows[pair[0]] + share * (rows[after] - rows[pair[0]])
            for rows in (self.positions, self.velocities, self.accelerations)
        )
        return position, velocity, acceleration


def time_path(path: ArrayLike, max_speed: float, max_acceleration: float) -> Trajectory:
    """Time a path of x, y, z rows from rest to rest. An empty path gives no samples.

    `max_acceleration` bounds the whole vector: along the track and turning together.
    """
    for name, limit in (("max_speed", max_speed), ("max_acceleration", max_acceleration)):
        if not 0 < limit < math.inf:
            raise _refusal(f"{name} must be finite and above 0, not {limit}")
    corners = _distinct_points(path)
    if len(corners) < 2:
        rest = np.zeros_like(corners)
        return Trajectory(np.zeros(len(corners)), corners, rest, rest.copy())
    legs = np.diff(corners, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    ceilings, pushes = _corner_limits(legs / lengths[:, None], lengths, max_speed, max_acceleration)
    speeds = _reachable_speeds(ceilings, 2 * pushes * lengths)
    leg, steps, distances = _sample_legs(lengths, speeds, pushes, max_speed)
    # Measured back from each leg's end, so that corners and the goal come out exactly.
    positions = corners[leg + 1] - legs[leg] * (distances / lengths[leg])[:, None]
    return _with_derivatives(np.vstack([corners[0], positions]), steps)


def _distinct_points(path: ArrayLike) -> Floats:
    points = np.array(path, dtype=float)
    if points.size == 0:
        return np.empty((0, 3))
    if points.ndim != 2 or points.shape[1] != 3:
        raise _refusal(f"a path needs x, y, z rows, not an array of shape {points.shape}")
    if not np.isfinite(points).all():
        row = int(np.argmin(np.isfinite(points).all(axis=1)))
        raise _refusal(f"point {row} of the path must be finite, not {points[row].tolist()}")
    rows = points.tolist()
    kept = rows[:1]
    for point in rows:
        if math.dist(point, kept[-1]) > _SAME_POINT:
            kept.append(point)
    kept[-1] = rows[-1]
    return np.array(kept)


def _corner_limits(
    directions: Floats, lengths: Floats, max_speed: float, limit: float
) -> tuple[Floats, Floats]:
    """The top speed at every point, and the along-track acceleration left on every leg."""
    sines = np.linalg.norm(np.diff(directions, axis=0), axis=1) / 2  # of half the turn
    sides = np.stack([lengths[:-1], lengths[1:]])

    def turning(speeds: Floats) -> Floats:
        """The acceleration that turns each corner, were the steps beside it at their shortest."""
        fastest = np.minimum((speeds + np.sqrt(speeds**2 + 2 * limit * sides)) / 2, max_speed)
        return 2 * sines * speeds / np.minimum(sides / fastest, STEP).mean(axis=0)

    speeds = np.zeros_like(sines)
    for halvings in range(1, 41):
        faster = speeds + max_speed / 2**halvings
        speeds = np.where(turning(faster) <= _TURN_SHARE * limit, faster, speeds)
    speeds[sines > math.sin(_SHARP / 2)] = 0
    # Braking into a corner and speeding out of it both lean into the turn, by the sine.
    turn = turning(speeds)
    spare = np.sqrt(limit**2 - turn**2 * (1 - sines**2)) - turn * sines
    spare = np.pad(spare, 1, constant_values=limit)
    return np.pad(speeds, 1), np.minimum(spare[:-1], spare[1:])


def _reachable_speeds(ceilings: Floats, gains: Floats) -> Floats:
    """The highest speeds under the ceilings whose squares change by at most `gains` a leg."""
    squares, changes = (ceilings**2).tolist(), gains.tolist()
    for leg, gain in enumerate(changes):
        squares[leg + 1] = min(squares[leg + 1], squares[leg] + gain)
    for leg, gain in reversed(list(enumerate(changes))):
        squares[leg] = min(squares[leg], squares[leg + 1] + gain)
    return np.sqrt(squares)


def _sample_legs(
    lengths: Floats, speeds: Floats, pushes: Floats, max_speed: float
) -> tuple[Ints, Floats, Floats]:
    """Speed up, cruise and brake along each leg, in even steps of time.

    Gives each step's leg, its duration, and the distance then left to the end of the leg.
    """
    entry, leaving = speeds[:-1], speeds[1:]
    peak = np.minimum(np.sqrt(pushes * lengths + (entry**2 + leaving**2) / 2), max_speed)
    rising, braking = (peak - entry) / pushes, (peak - leaving) / pushes
    durations = (lengths + pushes * (rising**2 + braking**2) / 2) / peak
    counts = np.maximum(durations // max(STEP, durations.sum() / MAX_STEPS), 1).astype(int)
    leg = np.repeat(np.arange(len(lengths)), counts)
    steps = (durations / counts)[leg]
    time_left = (np.cumsum(counts)[leg] - 1 - np.arange(len(leg))) * steps
    # What the time left would cover at the peak speed, less what the two ramps lose.
    lost = (
        braking[leg] ** 2
        - np.maximum(braking[leg] - time_left, 0) ** 2
        + np.maximum(time_left - (durations - rising)[leg], 0) ** 2
    )
    distances = peak[leg] * time_left - pushes[leg] * lost / 2
    return leg, steps, np.where(time_left > 0, distances, 0)


def _with_derivatives(positions: Floats, steps: Floats) -> Trajectory:
    """Each sample's velocity and acceleration, from the parabola through it and its neighbours."""
    means = np.pad(np.diff(positions, axis=0) / steps[:, None], ((1, 1), (0, 0)))
    halves = np.pad(steps / 2, 1)[:, None]
    accelerations = np.diff(means, axis=0) / (halves[:-1] + halves[1:])
    velocities = means[:-1] + accelerations * halves[:-1]
    # A follower holds the last sample, and must not be pushed away from it.
    velocities[-1] = accelerations[-1] = 0
    return Trajectory(np.append(0, np.cumsum(steps)), positions, velocities, accelerations)


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
