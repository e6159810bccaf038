"""Piecewise constant-jerk motion as a table of phases, and its sampling.

A row holds a duration, then the position, velocity, acceleration and jerk at its beginning.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .trajectory import Trajectory

POSITION, VELOCITY, ACCELERATION, JERK = (slice(n, n + 3) for n in (1, 4, 7, 10))
COLUMNS = 13
NO_PHASES = np.empty((0, COLUMNS))

STEP = 0.2  # seconds between two samples, at most
BLINK = 0.002  # seconds. Differences over a shorter step would be mostly rounding error.
LONGEST_STEP = 0.249  # the same for a flight of over five hours, whose samples are to be few
LONGEST_FLIGHT = 72 * 3600.0  # seconds. A longer one is refused, since its samples would not fit.
MAX_STEPS = 100_000  # before the steps grow

_VELOCITY_ERROR = 0.06  # m/s between a step's mean velocity and the mean of its two samples'
QUICKEST_RAMP = 0.02  # seconds from no acceleration to all of it, without a jerk limit

State = tuple[Floats, Floats, Floats]  # position, velocity, acceleration


def norms(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def advanced(phases: Floats, times: ArrayLike) -> State:
    """The state in each phase, at a time since its beginning."""
    t = np.asarray(times, float).reshape(-1, 1)
    p, v, a, j = (phases[:, part] for part in (POSITION, VELOCITY, ACCELERATION, JERK))
    return p + t * (v + t * (a / 2 + t * j / 6)), v + t * (a + t * j / 2), a + t * j


def end_of(phases: Floats) -> State:
    p, v, a = advanced(phases[-1:], phases[-1, 0])
    return p[0], v[0], a[0]


def states_at(phases: Floats, times: Floats) -> State:
    """Along phases that end at rest: positions, velocities and accelerations, a row per time."""
    duration = np.cumsum(phases[:, 0])[-1]
    positions, velocities, accelerations = _at(phases, np.minimum(times, duration))
    moving = (times < duration - 1e-12)[:, None]
    return positions, velocities * moving, accelerations * moving


def driven(state: State, jerks: Sequence[tuple[float, ArrayLike]]) -> Floats:
    """Integrates pairs of a duration and a jerk from a state, and returns the phases."""
    rows = []
    for duration, jerk in jerks:
        if duration > 0:
            rows.append(np.concatenate([[duration], *state, np.broadcast_to(jerk, 3)]))
            state = end_of(rows[-1][None])
    return np.array(rows).reshape(-1, COLUMNS)


def ramps(change: float, acceleration: float, jerk: float) -> tuple[float, float, float]:
    """An S-curve for a change of speed: the seconds of each ramp and between them, and the jerk."""
    jerk = min(jerk, acceleration / QUICKEST_RAMP)
    ramp = max(min(acceleration / jerk, math.sqrt(change / jerk)), 2 * BLINK)
    hold = max(change / acceleration - ramp, 0.0)
    return ramp, hold, change / (ramp * (ramp + hold))


def change_velocity(state: State, wanted: Floats, acceleration: float, jerk: float) -> Floats:
    """Phases to a steady velocity: they ease any acceleration off, then push one way."""
    ease = float(np.linalg.norm(state[2])) / min(jerk, acceleration / QUICKEST_RAMP)
    ease = max(ease, 2 * BLINK) if ease else 0.0
    change = wanted - (state[1] + state[2] * ease / 2)
    jerks: list[tuple[float, ArrayLike]] = [(ease, -state[2] / ease)] if ease else []
    if size := float(np.linalg.norm(change)):
        ramp, hold, push = ramps(size, acceleration, jerk)
        jerks += [(ramp, push * change / size), (hold, 0.0), (ramp, -push * change / size)]
    return driven(state, jerks)


def step_for(jerk: ArrayLike) -> Floats:
    """The longest step over which the samples' velocities still agree with their positions."""
    return np.minimum(np.sqrt(12 * _VELOCITY_ERROR / np.maximum(jerk, 1e-9)), STEP)


def sampled(phases: Floats, goal: ArrayLike) -> Trajectory:
    """Every phase in even steps of its own, and a last sample at rest at the goal.

    Where two phases meet at a corner, the sample has the mean of their velocities.
    """
    phases = _without_blinks(phases)
    durations = phases[:, 0]
    longest = np.maximum(step_for(norms(phases[:, JERK])), _coarsest(durations.sum()))
    counts = np.maximum(np.ceil(durations / longest - 1e-9), 1).astype(int)
    firsts = np.cumsum(counts) - counts
    steps = np.repeat(durations / counts, counts)
    since = (np.arange(len(steps)) - np.repeat(firsts, counts)) * steps
    positions, velocities, accelerations = advanced(np.repeat(phases, counts, axis=0), since)
    joints = firsts[1:]
    _, arriving, pushing = advanced(phases[:-1], durations[:-1])
    turn = (velocities[joints] - arriving) / (steps[joints] + steps[joints - 1])[:, None]
    accelerations[joints] = (accelerations[joints] + pushing) / 2 + 2 * turn
    velocities[joints] = (velocities[joints] + arriving) / 2
    rest = np.zeros((1, 3))
    return Trajectory(
        np.append(0.0, np.cumsum(steps)),
        np.vstack([positions, goal]),
        np.vstack([velocities, rest]),
        np.vstack([accelerations, rest]),
        np.zeros(len(steps) + 1),
    )


def hover(point: Floats, seconds: float) -> Trajectory:
    return sampled(driven((point, np.zeros(3), np.zeros(3)), [(seconds, 0.0)]), point)


def evenly_sampled(phases: Floats, goal: ArrayLike, longest: float) -> Trajectory:
    """Smooth phases in equal steps throughout, of which the last ends exactly at the goal."""
    ends = np.cumsum(phases[:, 0])
    longest = min(longest, float(step_for(norms(phases[:, JERK]).max())))
    times = np.linspace(0, ends[-1], math.ceil(ends[-1] / max(longest, _coarsest(ends[-1]))) + 1)
    states = _at(phases, times)
    states[0][-1] = goal
    return Trajectory(times, *states, np.zeros(len(times)))


def chained(parts: Sequence[Trajectory]) -> Trajectory:
    """Each part begins where the one before ends, and its first sample replaces that one's last."""
    tables, begins = [part.rows for part in parts], 0.0
    for table in tables:
        table[:, 0] += begins
        begins = table[-1, 0]
    tables[-1][-1, 4:10] = 0  # a follower holds the last sample, and must not be pushed from it
    return Trajectory.from_rows(np.vstack([*(table[:-1] for table in tables), tables[-1][-1:]]))


def _at(phases: Floats, times: Floats) -> State:
    """A row for each time, in seconds from the beginning of the first phase."""
    ends = np.cumsum(phases[:, 0])
    index = np.searchsorted(ends, times, "right").clip(max=len(ends) - 1)
    return advanced(phases[index], times - np.append(0.0, ends[:-1])[index])


def _coarsest(duration: float) -> float:
    """The step that bounds the samples of a long flight. One that will be refused gets few."""
    step = duration / MAX_STEPS
    return step if duration > LONGEST_FLIGHT else min(step, LONGEST_STEP)


def _without_blinks(phases: Floats) -> Floats:
    """Merges each phase that is too short to sample into the one before it."""
    kept = phases[:, 0] >= BLINK
    if kept.all():
        return phases
    kept[0] = True
    merged = phases[kept]
    merged[:, 0] = np.add.reduceat(phases[:, 0], np.flatnonzero(kept))
    return merged
