"""Trajectories cut and joined, so that a new flight carries on from an old one."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .phases import STEP
from .trajectory import Trajectory

_LEAST_STEP = 0.01  # seconds. A shorter step would blow rounding errors up into jerk.


def resampled(flight: Trajectory, times: ArrayLike) -> Trajectory:
    """The flight at these times: cubic between its samples, and held beyond its ends."""
    times, rows = np.array(times, float, ndmin=1), flight.rows
    after = np.searchsorted(flight.times, times, "right").clip(max=len(rows) - 1)
    a, b = rows[(after - 1).clip(0)], rows[after]
    step = b[:, :1] - a[:, :1]
    step[step == 0] = 1
    share = ((times[:, None] - a[:, :1]) / step).clip(0, 1)
    change = b - a
    change[:, 10] = (change[:, 10] + math.pi) % math.tau - math.pi
    new = np.where(share < 1, a + share * change, b)
    chord = change[:, 1:4] / step
    bulge = (1 - share) * (a[:, 4:7] - chord) - share * (b[:, 4:7] - chord)
    new[:, 1:4] += step * share * (1 - share) * bulge
    new[:, 4:7] += 3 * share * (1 - share) * (2 * chord - a[:, 4:7] - b[:, 4:7])
    # A flight may level off right at the edge of the altitude band, where a cubic would overshoot.
    new[:, 3] = new[:, 3].clip(rows[:, 3].min(), rows[:, 3].max())
    new[:, 0] = times
    return Trajectory.from_rows(new)


def since(flight: Trajectory, time: float) -> Trajectory:
    """What is left at that time, on the same clock. It may begin a moment later, on a sample."""
    later = flight.rows[flight.times >= min(time, flight.times[-1])]
    if len(later) == len(flight.times) or later[0, 0] - time < _LEAST_STEP:
        return Trajectory.from_rows(later)
    return Trajectory.from_rows(np.vstack([resampled(flight, time).rows, later]))


def between(flight: Trajectory, first: float, last: float, *, exactly: bool = False) -> Trajectory:
    """The fewest whole samples that cover that time as far as the flight does, or exactly it."""
    if exactly:
        inner = flight.times[(flight.times > first) & (flight.times < last)]
        return resampled(flight, [first, *inner, last])
    begin = max(int(np.searchsorted(flight.times, first, "right")) - 1, 0)
    end = int(np.searchsorted(flight.times, last)) + 1
    return Trajectory.from_rows(flight.rows[begin:end])


def joined(first: Trajectory, second: Trajectory) -> Trajectory:
    """On the first one's clock. The second must begin in the state in which the first ends."""
    rest = delayed(second, first.times[-1] - second.times[0])
    return Trajectory.from_rows(np.vstack([first.rows, rest.rows[1:]]))


def left_for(flight: Trajectory, now: float, other: Trajectory) -> Trajectory:
    """The flight from `now` until the other, on the same clock, branches off it; then the other."""
    before = between(flight, now, other.times[0]).rows
    before = before[before[:, 0] < other.times[0] - _LEAST_STEP / 10]
    return Trajectory.from_rows(np.vstack([before, other.rows]))


def delayed(flight: Trajectory, seconds: float) -> Trajectory:
    return replace(flight, times=flight.times + seconds)


def coasting(position: ArrayLike, velocity: ArrayLike, yaw: float, seconds: float) -> Trajectory:
    """Straight on from time 0. With no velocity, a hover."""
    times = np.linspace(0, seconds, math.ceil(seconds / STEP) + 1)
    velocities: Floats = np.tile(np.asarray(velocity, float), (len(times), 1))
    positions = np.asarray(position, float) + times[:, None] * velocities
    return Trajectory(times, positions, velocities, 0 * velocities, np.full(len(times), yaw))
