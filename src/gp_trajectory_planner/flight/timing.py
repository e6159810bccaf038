"""Time parameterisation of a polyline, from rest to rest, with trapezoidal speed profiles.

A polyline turns in no time at its corners, which no vehicle can. So the limits are kept by the
samples: a corner has one step at a steady speed on either side, long enough to spread the turn
over. A vehicle that does so rounds the corner by at most `max_acceleration * STEP**2 / 8`. Under a
jerk limit it stops at every corner, with an S-curve profile between two.
"""

import math

import numpy as np

from ..airspace.terrain import Terrain
from ..arrays import Floats
from .phases import BLINK, NO_PHASES, STEP, norms, ramps
from .vehicle import Vehicle, top_speeds, wind_at

_SAME_POINT = 1e-6  # metres
_STRAIGHT = 1e-9  # the change of direction that counts as none
_SHARP = 0.5  # a greater change of the unit direction, about 29 degrees, needs a standstill
_KICK = 0.3  # m/s: the most that the velocity changes at one corner
_SLOWER = 0.97  # the step in which a short leg's top speed is looked for
_GUARD_SHARE = 0.44  # of a leg, that the steady step beside one of its corners may take


def line_phases(vehicle: Vehicle, terrain: Terrain | None, path: Floats) -> Floats:
    """Phases that keep exactly to the path. A path without length has none."""
    corners = distinct_points(path)
    if len(corners) < 2:
        return NO_PHASES
    legs = np.diff(corners, axis=0)
    lengths = norms(legs)
    directions = legs / lengths[:, None]
    caps = leg_speeds(vehicle, terrain, corners)
    if math.isfinite(vehicle.jerk):
        table = np.array([_stopping(vehicle, *each) for each in zip(lengths, caps, strict=True)])
    else:
        table = _rolling(vehicle, lengths, caps, norms(np.diff(directions, axis=0)))
    kept = table[:, :, 0] > 0
    leg, table = kept.nonzero()[0], table[kept]
    along = (table[:, 1:, None] * directions[leg, None, :]).reshape(-1, 12)
    along[:, :3] += corners[leg]
    return np.column_stack([table[:, 0], along])


def distinct_points(path: Floats) -> Floats:
    """The ends, and the points at which the path turns."""
    rows = path.tolist()
    kept = rows[:1]
    for point in rows:
        if math.dist(point, kept[-1]) > _SAME_POINT:
            kept.append(point)
    kept[-1] = rows[-1]
    points = np.array(kept)
    if len(points) < 3:
        return points
    legs = np.diff(points, axis=0)
    turns = norms(np.diff(legs / norms(legs)[:, None], axis=0))
    return points[np.pad(turns > _STRAIGHT, 1, constant_values=True)]


def leg_speeds(vehicle: Vehicle, terrain: Terrain | None, corners: Floats) -> Floats:
    """The top speed on each leg, in the worst of the winds along it."""
    legs = np.diff(corners, axis=0)
    lengths = norms(legs)
    counts = np.full(len(legs), 2)
    if terrain and vehicle.shear:
        counts += np.minimum(8 * lengths // min(terrain.spacing), 10_000).astype(int)
    firsts = np.cumsum(counts) - counts
    leg = np.repeat(np.arange(len(legs)), counts)
    shares = (np.arange(len(leg)) - firsts[leg]) / (counts[leg] - 1)
    winds = wind_at(vehicle, terrain, corners[leg] + legs[leg] * shares[:, None])
    return np.minimum.reduceat(top_speeds(vehicle, (legs / lengths[:, None])[leg], winds), firsts)


def reachable(squares: Floats, gains: Floats, turns: Floats) -> Floats:
    """Forward and backward pass: the highest speed at each corner that its neighbours allow.

    `squares` are the corners' squared speed limits, and `gains` the most that each leg can add to a
    squared speed. The steady steps beside a corner, which grow with its `turns`, take their share.
    """
    limits, spent = squares.tolist(), (2 * turns).tolist()
    legs = list(enumerate(gains.tolist()))
    for here, there, gain in [(n, n + 1, g) for n, g in legs] + [
        (n + 1, n, g) for n, g in reversed(legs)
    ]:
        most = (limits[here] * (1 - spent[here]) + gain) / (1 + spent[there])
        limits[there] = min(limits[there], most)
    return np.sqrt(limits)


def _rolling(vehicle: Vehicle, lengths: Floats, caps: Floats, turns: Floats) -> Floats:
    """For each leg, its phases' duration, distance, speed, acceleration and jerk along it."""
    limit = vehicle.acceleration
    room = _GUARD_SHARE * np.minimum(lengths[:-1], lengths[1:])
    bent = np.maximum(turns, _STRAIGHT)
    ceilings = np.minimum.reduce(
        [
            caps[:-1],
            caps[1:],
            min(_KICK, limit * (STEP - 5 * BLINK)) / bent,
            np.sqrt(limit * room / bent),
            room / (10 * BLINK),
        ]
    )
    ceilings, turns = np.pad(np.where(turns > _SHARP, 0, ceilings), 1), np.pad(turns, 1)
    turns[ceilings == 0] = 0
    blinks = 1.01 * BLINK * (ceilings > 0)  # on top of what the turn needs
    spare = lengths - (blinks * ceilings)[:-1] - (blinks * ceilings)[1:]
    speeds = reachable(ceilings**2, 2 * limit * spare, turns)
    guards = speeds * turns / limit + blinks
    entry, leaving = speeds[:-1], speeds[1:]
    free = lengths - entry * guards[:-1] - leaving * guards[1:]
    # From a standstill, even the least leg takes more than a blink to speed up.
    push = np.where(entry > 0, limit, np.minimum(limit, caps / (2 * BLINK)))
    push = np.where(entry + leaving > 0, push, np.minimum(push, free / (2 * BLINK) ** 2))
    peak = np.minimum(
        np.sqrt((2 * free + entry**2 / push + leaving**2 / limit) / (1 / push + 1 / limit)), caps
    )
    peak = np.maximum(peak, np.maximum(entry, leaving))
    rising, braking = (peak - entry) / push, (peak - leaving) / limit
    level = (free - rising * (peak + entry) / 2 - braking * (peak + leaving) / 2).clip(0) / peak
    none = np.zeros_like(peak)
    durations = np.column_stack([guards[:-1], rising, level, braking, guards[1:]])
    first = np.column_stack([entry, entry, peak, peak, leaving])
    pushes = np.column_stack([none, push, none, none - limit, none])
    covered = durations * (first + pushes * durations / 2)
    return np.stack([durations, np.cumsum(covered, axis=1) - covered, first, pushes, 0 * first], 2)


def _stopping(vehicle: Vehicle, length: float, cap: float) -> list[tuple[float, ...]]:
    """The same for one leg, from rest to rest."""
    peak = _peak_speed(vehicle, length, cap)
    ramp, hold, jerk = ramps(peak, vehicle.acceleration, vehicle.jerk)
    speed_up = [(ramp, jerk), (hold, 0.0), (ramp, -jerk)]
    level = length / peak - 2 * ramp - hold
    rows: list[tuple[float, ...]] = []
    s = v = a = 0.0
    for t, j in [*speed_up, (level, 0.0), *reversed(speed_up)]:
        rows.append((t, s, v, a, j))
        s, v, a = s + t * (v + t * (a / 2 + t * j / 6)), v + t * (a + t * j / 2), a + t * j
    return rows


def _peak_speed(vehicle: Vehicle, length: float, cap: float) -> float:
    """The highest speed that can be reached and lost again within a length."""

    def fits(speed: float) -> bool:
        ramp, hold, _ = ramps(speed, vehicle.acceleration, vehicle.jerk)
        return speed * (2 * ramp + hold) <= length

    push, jerk = vehicle.acceleration, vehicle.jerk
    lag = push**2 / jerk  # the least speed on the way to which the acceleration reaches its limit
    if length > 2 * lag * push / jerk:
        most = math.sqrt(lag**2 / 4 + push * length) - lag / 2
    else:
        most = (jerk * length**2 / 4) ** (1 / 3)
    cap = min(cap, most * (1 - 1e-9))
    while not fits(cap):  # since no ramp may be shorter than a blink
        cap *= _SLOWER
    return cap
