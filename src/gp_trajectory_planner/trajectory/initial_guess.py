"""The initial guess: a spline along a guide path, with knots that are dense where it turns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..airspace.collision import CLEAR, blocker
from ..airspace.exposure import toll
from ..airspace.space import Space
from ..airspace.terrain import Terrain
from ..airspace.vectors import (
    distance,
    distance_to_segment,
    minus,
    row,
)
from ..arrays import Floats
from ..compiled import inner_kernel
from ..flight.phases import State, norms
from ..flight.timing import leg_speeds, reachable
from ..flight.vehicle import Vehicle
from .problem import SHORTEST, Limits
from .spline import Spline
from .via_runs import Run, straight_runs

_ARC_TOLERANCE = 0.009  # of the turn radius, which leaves a corner every 15 degrees
_SPEED_SHARE, _PUSH_SHARE = 0.85, 0.6  # of the limits, in the first timing
_SHARES = (1 - np.cos(np.linspace(0, math.pi, 17)[1:])) / 2  # of a leg: dense near its ends
_FIRST_PIECE = 0.1  # seconds
_LEAST_PIECES = 6  # between two pinned points
_FEWEST_PIECES = 3.3  # where those are close. With fewer than 3, two pins would share a node.


class Start(NamedTuple):
    """Where and when the spline begins."""

    state: State
    time: float  # seconds after departure

    @property
    def moving(self) -> bool:
        return bool(self.state[1].any() or self.state[2].any())


class Knots(NamedTuple):
    """How the knots are spread."""

    spacing: float  # seconds, at a corner
    growth: float  # the share by which each piece along a straight outlasts the one before


def corners_of(space: Space, timed: Space, limits: Limits, path: Floats) -> Floats:
    """A path without the points that do not matter. Its segments at most graze a clearance.

    That includes the zones with hours, `timed`, wherever the path keeps out of them.
    """
    kept = np.zeros(len(path), np.bool_)
    _mark_corners(space, timed, limits, np.ascontiguousarray(path), kept)
    path = path[kept]
    return path[np.append(True, np.diff(path, axis=0).any(axis=1))]


@inner_kernel
def _mark_corners(
    space: Space, timed: Space, limits: Limits, path: Floats, kept: np.ndarray
) -> None:
    tolerance = space.reach / 3
    if limits.turn_radius:
        tolerance = min(tolerance, _ARC_TOLERANCE * limits.turn_radius)
    first, paid = 0, 0.0
    kept[0] = kept[len(path) - 1] = True
    for last in range(1, len(path)):
        a, b = row(path, first), row(path, last)
        fee = toll(space, row(path, last - 1), b, math.inf)
        step, stray, paid = minus(b, a), 0.0, paid + fee
        for n in range(first + 1, last):
            stray = max(stray, distance_to_segment(row(path, n), a, b))
        free = not limits.turn_radius and abs(step[2]) <= limits.climb_sine * distance(a, b)
        free = free and blocker(timed, a, b, False) == CLEAR
        fits = stray <= tolerance or (free and blocker(space, a, b, False) == CLEAR)
        if last > first + 1 and not (fits and toll(space, a, b, math.inf) <= paid + 1e-6):
            first, paid, kept[last - 1] = last - 1, fee, True


def usual_straight(legs: Sequence[Floats]) -> float:
    """The median distance between corners. A route without a corner has no such bound."""
    lengths = np.concatenate([norms(np.diff(leg, axis=0)) for leg in legs])
    return float(np.median(lengths)) if len(lengths) > 1 else math.inf


def spline_along(
    vehicle: Vehicle, terrain: Terrain | None, legs: Sequence[Floats], start: Start, knots: Knots
) -> Spline:
    """Along the corners (n, 3) of each leg, with a rough timing. It is pinned where legs meet."""
    corners = np.vstack([legs[0], *(leg[1:] for leg in legs[1:])])
    speed = float(np.linalg.norm(start.state[1]))
    times, points = _rough_timing(vehicle, terrain, corners, speed, knots.spacing)
    times += start.time
    turns = times[:: len(_SHARES)]
    joints = turns[np.cumsum([0, *(len(leg) - 1 for leg in legs)])]
    return _fitted(vehicle, np.column_stack([times, points]), turns, joints, start, knots)


def spline_through(vehicle: Vehicle, legs: Sequence[Floats], start: Start, knots: Knots) -> Spline:
    """The same for legs that bring their own timing, as rows of t, x, y, z."""
    rows = np.vstack([legs[0], *(leg[1:] for leg in legs[1:])])
    joints = rows[np.cumsum([0, *(len(leg) - 1 for leg in legs)]), 0]
    turns = [joints[0]]
    for time in rows[1:, 0]:
        room = min(time - turns[-1], np.abs(joints - time).min())
        turns += [time] * bool(room >= 2 * _FIRST_PIECE or time in joints)
    return _fitted(vehicle, rows, np.array(turns), joints, start, knots)


def _fitted(
    vehicle: Vehicle, rows: Floats, turns: Floats, joints: Floats, start: Start, spread: Knots
) -> Spline:
    """Through rows of t, x, y, z, with knots at the times of `turns` and pins at the `joints`."""
    pins = np.setdiff1d(joints, joints[[0, -1]])
    runs = straight_runs(rows, pins, vehicle.speed)
    for run in runs:
        pins = pins[(pins <= run.begin) | (pins > run.end)]
        turns = np.union1d(turns[(turns <= run.begin) | (turns > run.end)], run.end)
    knots = knot_times(turns, pins, runs, spread)
    if start.moving:  # its first two pieces cannot change their durations, so they are brief
        first = (knots[1] - knots[0]) / 2
        brief = min(_FIRST_PIECE, first / 2)
        knots = np.union1d(knots, knots[0] + np.array([brief, 2 * brief, first + brief]))
    spline = Spline.along(rows[:, 0], rows[:, 1:], knots, pins, start.state, vehicle.acceleration)
    for run in runs:
        on_it = (knots[:-1] >= run.begin) & (knots[:-1] < run.end)
        spline.pieces["via"][on_it], spline.pieces["line"][on_it] = run.points[0], run.line
        spline.pieces["line_end"][on_it] = run.line @ run.points[-1]
    return replace(spline, runs=tuple(run.points for run in runs))


def _rough_timing(
    vehicle: Vehicle, terrain: Terrain | None, corners: Floats, speed: float, spacing: float
) -> tuple[Floats, Floats]:
    """Times and points along the corners: a trapezoidal speed profile from `speed` to rest."""
    legs = np.diff(corners, axis=0)
    lengths, push = norms(legs), _PUSH_SHARE * vehicle.acceleration
    push = min(push, vehicle.jerk * spacing)
    caps = _SPEED_SHARE * leg_speeds(vehicle, terrain, corners)
    turns = np.maximum(norms(np.diff(legs / lengths[:, None], axis=0)), 1e-9)
    room = np.minimum(lengths[:-1], lengths[1:])
    turning = np.minimum(push * spacing / turns, np.sqrt(push * room / turns))
    squares = np.pad(np.minimum.reduce([caps[:-1], caps[1:], turning]), 1) ** 2
    squares[0] = speed**2
    squares = reachable(squares, 2 * push * lengths, np.zeros(len(corners))) ** 2
    squares[0], caps[0] = speed**2, max(caps[0], speed)
    gone = lengths[:, None] * np.append(0, _SHARES)
    braking = squares[1:, None] + 2 * push * (lengths[:, None] - gone)
    braking[0] = np.maximum(braking[0], speed**2 * (1 - gone[0] / lengths[0]))
    speeds = np.minimum(
        np.minimum(squares[:-1, None] + 2 * push * gone, braking) ** 0.5, caps[:, None]
    )
    steps = 2 * np.diff(gone, axis=1) / (speeds[:, 1:] + speeds[:, :-1])
    steps *= np.maximum(3 * SHORTEST / steps.sum(axis=1), 1)[:, None]
    points = corners[:-1, None] + legs[:, None] * _SHARES[:, None]
    points[:, -1] = corners[1:]
    return np.append(0.0, np.cumsum(steps)), np.vstack([corners[0], points.reshape(-1, 3)])


def knot_times(corners: Floats, pins: Floats, runs: Sequence[Run], knots: Knots) -> Floats:
    """Knot times that include the corners'. Pieces are short there, and grow in between."""
    spacing, growth = knots
    stages = np.unique([corners[0], *pins, *(run.end for run in runs), corners[-1]])
    spans = np.diff(stages)[np.searchsorted(stages, corners[:-1], side="right") - 1]
    spacings = np.minimum(spacing, spans / (_LEAST_PIECES + 2))
    if len(pins):
        spacings = np.maximum(spacings, np.minimum(_FIRST_PIECE, spans / _FEWEST_PIECES))
        spacings[np.isin(corners[:-1], [run.begin for run in runs])] = spacing
    durations = np.diff(corners)
    wanted = 2 * np.log1p(growth * durations / (2 * spacings)) / growth
    counts = np.maximum(np.ceil(wanted - 0.2), 1).astype(int)
    leg = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(leg)) - (np.cumsum(counts) - counts)[leg]) / counts[leg]
    inward = (
        np.expm1(growth * wanted[leg] * np.minimum(shares, 1 - shares)) * spacings[leg] / growth
    )
    return np.append(
        corners[leg] + np.where(shares > 0.5, durations[leg] - inward, inward), corners[-1]
    )
