"""Tunes a spline by Newton's method, while its barriers fade.

A piece depends on six neighbouring nodes, so the system is banded, and a step takes time in
proportion to the number of pieces.
"""

import math

import numpy as np

from ...airspace.conflicts import Sky
from ...airspace.space import Space
from ...airspace.vectors import (
    NOTHING,
    distance,
    dot,
    minus,
    moved,
    put,
    row,
)
from ...arrays import Floats, Point
from ...compiled import inner_kernel, kernel
from .barriers import limits_cost, room_cost
from .jets import B0, FIRST_TIME, WIDTH, load, pull, vector
from .problem import (
    ENDS,
    GROUND,
    MOST_PLANES,
    PINNED,
    PLANE_COLUMNS,
    PLANES,
    RANGE,
    STRAIN,
    TIME,
    VIA,
    WEIGHT,
    Problem,
)
from .rooms import furnish, note_holds, stay_free, triple
from .spending import spending

_BAND = 21  # from the time of a piece's first node to that of its last
_PIN = 1e5  # cost of a squared metre, in the step's model: pinned points stay where they are
_LIMIT_KNEE, _WALL_KNEE = 0.15, 0.04  # of the barriers' level: as a slack, and in beats at speed
_FADE = 0.35  # the barriers' level, against the one before
_CENTRED = 0.1  # of the level: the relative gain in sight below which the barriers fade
_PATIENCE = 12  # steps at one level
# Acceleration and jerk curve sharply with the durations, which Gauss-Newton leaves out. Without a
# drag on the durations where those limits push, the steps jam against them.
_STRAIN_DRAG = 1.5
_SHRINK = 0.7  # of a piece's duration, that one step may take away
_BACKTRACKS = 10


@inner_kernel
def _piece_cost(
    space: Space, problem: Problem, jets: Floats, nodes: Floats, pieces: Floats, planes: Floats,
    k: int, level: float, sums: Floats, width: int,
) -> float:  # fmt: skip
    load(jets, nodes, k, width)
    weight, ground, soft = level * pieces[k, WEIGHT], pieces[k, GROUND], level / problem.stiffness
    knee = _WALL_KNEE * soft * min(problem.beat * problem.limits.speed, 4 * pieces[k, RANGE])
    count = int(pieces[k, PLANES])
    return (
        spending(space, problem, jets, ground, sums, width)
        + limits_cost(problem, jets, ground, weight, _LIMIT_KNEE * soft, sums, width)
        + room_cost(jets, planes[k], count, pieces[k, RANGE], weight, knee, sums, width)
    )


@inner_kernel
def _variable(k: int, column: int) -> int:
    """The place, among all the nodes' numbers, of a column of a piece's jets."""
    if column >= FIRST_TIME:
        return 4 * (k + column - FIRST_TIME) + TIME
    return 4 * (k + 1 + (column - 1) // 3) + (column - 1) % 3


@inner_kernel
def _is_fixed(problem: Problem, count: int, variable: int) -> bool:
    node = variable // 4
    if variable % 4 != TIME:
        return node < ENDS or node >= count - ENDS
    return node < (5 if problem.moving else 3) or node >= count - 2


@inner_kernel
def _model(
    space: Space, problem: Problem, jets: Floats, nodes: Floats, pieces: Floats, planes: Floats,
    level: float, damping: float, sums: Floats, band: Floats, slope: Floats,
) -> float:  # fmt: skip
    """The cost. Its gradient goes to `slope`, and `band[i, j]` is the Hessian's [i, i + j]."""
    total = 0.0
    for variable in range(len(slope)):
        slope[variable] = 0.0
        for offset in range(_BAND):
            band[variable, offset] = 0.0
    for k in range(len(pieces)):
        for line in range(WIDTH):
            for column in range(WIDTH):
                sums[line, column] = 0.0
        total += _piece_cost(space, problem, jets, nodes, pieces, planes, k, level, sums, WIDTH)
        pieces[k, STRAIN], drag = sums[0, 0], damping * pieces[k, WEIGHT]
        for axis in range(3):
            pull(jets, B0 + axis, 0.0, _PIN * pieces[k, PINNED], sums)
            band[4 * (k + 2) + axis, 0] += drag / pieces[k, RANGE] ** 2
        for line in range(1, WIDTH):
            one = _variable(k, line)
            slope[one] += sums[0, line]
            for column in range(1, WIDTH):
                offset = _variable(k, column) - one
                if offset >= 0:
                    band[one, offset] += sums[line, column]
    for k in range(len(pieces)):
        beside = pieces[max(k - 1, 0), STRAIN] + pieces[min(k + 1, len(pieces) - 1), STRAIN]
        drag = damping * pieces[k, WEIGHT] + _STRAIN_DRAG * (pieces[k, STRAIN] + beside / 2)
        drag, at = drag / (nodes[k + 3, TIME] - nodes[k + 2, TIME]) ** 2, 4 * (k + 2) + TIME
        band[at, 0] += drag
        band[at, 4] -= drag
        band[at + 4, 0] += drag
    for node, (x, y, _) in ((ENDS, problem.depart), (len(nodes) - ENDS - 1, problem.arrive)):
        band[4 * node, 0] += _PIN * y * y
        band[4 * node, 1] -= _PIN * x * y
        band[4 * node + 1, 0] += _PIN * x * x
    for variable in range(len(slope)):
        if _is_fixed(problem, len(nodes), variable):
            slope[variable] = 0.0
            for offset in range(_BAND):
                band[variable, offset] = 0.0
                if offset <= variable:
                    band[variable - offset, offset] = 0.0
            band[variable, 0] = 1.0
    return total


@inner_kernel
def _solve(band: Floats, slope: Floats, step: Floats) -> float:
    """Writes the Newton step, by elimination in place, and returns the gain that it promises."""
    size, gain = len(slope), 0.0
    for i in range(size):
        band[i, 0] *= 1 + 1e-11  # against rounding, where a pin dwarfs the rest
    for i in range(size):
        band[i, 0] = max(band[i, 0], 1e-14)
        reach = min(_BAND, size - i)
        for j in range(1, reach):
            factor = band[i, j] / band[i, 0]
            if factor:
                slope[i + j] -= factor * slope[i]
                for m in range(reach - j):
                    band[i + j, m] -= factor * band[i, j + m]
        gain += slope[i] * slope[i] / band[i, 0]
    for i in range(size - 1, -1, -1):
        rest = -slope[i]
        for j in range(1, min(_BAND, size - i)):
            rest -= band[i, j] * step[i + j]
        step[i] = rest / band[i, 0]
    return gain


@inner_kernel
def _longest(nodes: Floats, pieces: Floats, step: Floats) -> float:
    """The share of a step that keeps every piece within its range."""
    share = 1.0
    for k in range(len(pieces)):
        at, seconds = 4 * (k + 2), nodes[k + 3, TIME] - nodes[k + 2, TIME]
        reach = (pieces[max(k - 1, 0), RANGE] + pieces[k, RANGE]) / 2
        move = distance((step[at], step[at + 1], step[at + 2]), NOTHING)
        lost = step[at + TIME] - step[at + 4 + TIME]
        share = min(share, reach / max(move, 1e-12), _SHRINK * seconds / max(lost, 1e-12))
    return share


@inner_kernel
def _onto_heading(nodes: Floats, node: int, end: Point, heading: Point) -> None:
    left = -heading[1], heading[0], 0.0
    put(nodes, node, moved(row(nodes, node), left, -dot(minus(row(nodes, node), end), left)))


@inner_kernel
def _repin(problem: Problem, jets: Floats, nodes: Floats, pieces: Floats) -> None:
    """Puts the spline back exactly on its via points and headings."""
    for k in range(len(pieces)):
        if pieces[k, PINNED]:
            load(jets, nodes, k, 1)
            miss = minus(triple(pieces, k, VIA), vector(jets, B0))
            for node in range(k + 1, k + 4):
                put(nodes, node, moved(row(nodes, node), miss, 1.0))
    _onto_heading(nodes, ENDS, row(nodes, ENDS - 1), problem.depart)
    _onto_heading(nodes, len(nodes) - ENDS - 1, row(nodes, len(nodes) - ENDS), problem.arrive)


@kernel
def improve(
    space: Space, sky: Sky, problem: Problem, jets: Floats, nodes: Floats, pieces: Floats,
    levels: tuple[float, float], most_steps: int, halt: np.ndarray,
) -> int:  # fmt: skip
    """Changes the tables in place, from the first level to the last. Returns the steps taken."""
    planes = np.empty((len(pieces), MOST_PLANES, PLANE_COLUMNS))
    band, sums, trial = np.empty((nodes.size, _BAND)), np.empty((WIDTH, WIDTH)), nodes.copy()
    slope, step = np.empty(nodes.size), np.empty(nodes.size)
    level, damping, waited = levels[0], levels[0], 0
    _repin(problem, jets, nodes, pieces)
    for taken in range(most_steps):
        if halt[0]:
            return taken
        furnish(space, sky, problem, jets, nodes, pieces, planes)
        cost = _model(
            space, problem, jets, nodes, pieces, planes, level, damping, sums, band, slope
        )
        gain = _solve(band, slope, step)
        if not math.isfinite(cost + gain):
            return taken + 1
        share = _longest(nodes, pieces, step)
        for _ in range(_BACKTRACKS):
            for variable in range(nodes.size):
                node, column = variable // 4, variable % 4
                trial[node, column] = nodes[node, column] + share * step[variable]
            _repin(problem, jets, trial, pieces)
            tried = 0.0
            for k in range(len(pieces)):
                tried += _piece_cost(space, problem, jets, trial, pieces, planes, k, level, sums, 1)
            if tried < cost - 0.05 * share * gain and stay_free(space, jets, trial, pieces):
                for variable in range(nodes.size):
                    nodes[variable // 4, variable % 4] = trial[variable // 4, variable % 4]
                break
            share *= 0.5
        note_holds(space, problem.margin, jets, nodes, pieces, planes)
        damping *= 0.4 if share > 0.9 else 1.0 if share > 0.1 else 2.0
        damping, waited = max(damping, level / 100), waited + 1
        seconds = nodes[len(nodes) - 3, TIME] - nodes[2, TIME]
        if gain < _CENTRED * level * seconds or waited >= _PATIENCE:
            if level <= 1.2 * levels[1]:
                return taken + 1
            level, waited = max(level * _FADE, levels[1]), 0
    return most_steps
