"""Via points that are too close together for a pinned knot each.

A pin needs three pieces to itself, and a piece has a least duration, so pins a few centimetres
apart would force a crawl. Where close via points lie on one line, as any two do, the spline is
pinned at the first alone and held on that line until past the last. It then passes all of them
exactly.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..flight.phases import POSITION, advanced
from ..polylines import interpolated
from .problem import SHORTEST

# Seconds at top speed between two via points that make a run: on a curve of many, as a pair on
# their own, and in a straight row.
_CLOSE, _PAIR, _NEAR = 0.16, 0.4, 1.0
_ON_LINE = 1e-7  # metres
_HALVINGS = 60


class Run(NamedTuple):
    begin: float  # the times between which the initial guess is on the line
    end: float
    points: Floats  # its via points, in order
    line: Floats  # the unit vector from the first to the last


def straight_runs(rows: Floats, pins: Floats, speed: float) -> list[Run]:
    """The runs among the via points that a guide of t, x, y, z rows has at the times of `pins`."""
    points, runs, first = interpolated(pins, rows[:, 0], rows[:, 1:]), [], 0
    gaps = np.linalg.norm(np.diff(points, axis=0), axis=1) / speed
    while first < len(gaps):
        last = first
        while (
            last < len(gaps)
            and gaps[last] < _NEAR
            and _is_straight(rows, pins[first], pins[last + 1])
        ):
            last += 1
        is_alone = (np.delete(gaps, first)[max(first - 1, 0) : first + 1] >= _NEAR).all()
        if last > first + 1 or (last > first and gaps[first] < (_PAIR if is_alone else _CLOSE)):
            following = pins[last + 1] if last < len(gaps) else rows[-1, 0]
            end = max(pins[last], min(pins[first] + 3 * SHORTEST, (pins[last] + following) / 2))
            line = points[last] - points[first]
            runs.append(
                Run(pins[first], end, points[first : last + 1], line / np.linalg.norm(line))
            )
            first = last
        first += 1
    return runs


def _is_straight(rows: Floats, begin: float, end: float) -> bool:
    """Whether the guide goes along one line between two times, and never back."""
    offsets = rows[(rows[:, 0] >= begin) & (rows[:, 0] <= end), 1:]
    offsets = offsets - offsets[0]
    if not (length := np.linalg.norm(offsets[-1])):
        return False
    along = offsets @ offsets[-1] / length
    across = offsets - np.outer(along / length, offsets[-1])
    return bool(np.abs(across).max() < _ON_LINE and np.diff(along).min() > -_ON_LINE)


def cut_at(phases: Floats, first: int, points: Floats) -> tuple[Floats, list[int]] | None:
    """The phases cut where they pass a run's later points, and the rows that begin at those.

    Row `first` begins at its first point. None if the phases leave the line too soon.
    """
    line, rows, row = points[-1] - points[0], [], first
    for point in points[1:]:
        reached = (advanced(phases[row:], phases[row:, 0])[0] - point) @ line >= 0
        if not reached.any():
            return None
        row += int(reached.argmax())
        phase, time, step = phases[row : row + 1], 0.0, phases[row, 0]
        polynomial = (phase[0, 1:].reshape(4, 3) - np.outer([1, 0, 0, 0], point)) @ line
        p, v, a, j = polynomial.tolist()
        for _ in range(_HALVINGS):
            step /= 2
            t = time + step
            time = t if p + t * (v + t * (a / 2 + t * j / 6)) < 0 else time
        state = np.concatenate(advanced(phase, time), axis=1)[0]
        if np.linalg.norm(state[:3] - point) > 10 * _ON_LINE:
            return None
        phases = np.insert(phases, row + 1, [phase[0, 0] - time, *state, *phase[0, 10:]], axis=0)
        phases[row, 0], phases[row + 1, POSITION] = time, point
        row += 1
        rows.append(row)
    return phases, rows
