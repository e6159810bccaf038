"""Interior-point optimisation of a B-spline's control points and knot times.

Limits and corridor planes are log barriers, whose weight mu shrinks as the iterates converge. It is
about the share of the cost that the barriers waste. Steps are damped Gauss-Newton, within a trust
region and with a backtracking line search. A piece depends on six neighbouring nodes, so the
Hessian is banded, and a step takes time in proportion to the number of pieces.
"""

import math

import numpy as np

from ..airspace.conflicts import DynamicObstacles
from ..airspace.space import Space
from ..airspace.vectors import (
    NOTHING,
    distance,
    dot,
    minus,
    moved,
    put,
    row,
)
from ..arrays import Floats, Point
from ..compiled import inner_kernel, kernel
from .barriers import corridor_cost, limits_cost
from .corridor import build_corridor, chords_stay_free, mark_contained, point_of
from .costs import running_cost
from .jacobians import B0, FIRST_TIME, WIDTH, accumulate, load, vector
from .problem import (
    ENDS,
    MOST_PLANES,
    PLANE_COLUMNS,
    TIME,
    Pieces,
    Problem,
)

_BAND = 21  # from the time of a piece's first node to that of its last
_PIN = 1e5  # cost of a squared metre, in the step's model: pinned points stay where they are
_LIMIT_KNEE, _WALL_KNEE = 0.15, 0.04  # times mu: as a slack, and in knot spacings at top speed
_FADE = 0.35  # the factor by which mu shrinks
_CENTRED = 0.1  # times mu: the relative Newton decrement below which mu shrinks
_PATIENCE = 12  # steps at one mu, at most
# Acceleration and jerk curve sharply with the durations, which Gauss-Newton leaves out. Without a
# drag on the durations where those limits push, the steps jam against them.
_STRAIN_DRAG = 1.5
_SHRINK = 0.7  # of a piece's duration, that one step may take away
_BACKTRACKS = 10


@inner_kernel
def _piece_cost(
    space: Space, problem: Problem, jac: Floats, nodes: Floats, pieces: Pieces, planes: Floats,
    k: int, mu: float, model: Floats, width: int,
) -> float:  # fmt: skip
    """The running cost and the barriers of piece k."""
    load(jac, nodes, k, width)
    weight, ground, soft = mu * pieces[k].weight, pieces[k].ground, mu / problem.stiffness
    knee = (
        _WALL_KNEE * soft * min(problem.spacing * problem.limits.speed, 4 * pieces[k].trust_radius)
    )
    count = pieces[k].planes
    return (
        running_cost(space, problem, jac, ground, model, width)
        + limits_cost(problem, jac, ground, weight, _LIMIT_KNEE * soft, model, width)
        + corridor_cost(jac, planes[k], count, pieces[k].trust_radius, weight, knee, model, width)
    )


@inner_kernel
def _variable(k: int, column: int) -> int:
    """The index, among all the nodes' numbers, of a column of piece k's Jacobians."""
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
def _hold_on_line(hessian: Floats, k: int, line: Point) -> None:
    """Penalises any step of a piece's control points across its line, if it has one."""
    for node in range(k + 1, k + 5 if line != NOTHING else 0):
        for one in range(3):
            for other in range(one, 3):
                across = (one == other) - line[one] * line[other]
                hessian[4 * node + one, other - one] += _PIN * across


@inner_kernel
def _linearise(
    space: Space, problem: Problem, jac: Floats, nodes: Floats, pieces: Pieces, planes: Floats,
    mu: float, damping: float, model: Floats, hessian: Floats, gradient: Floats,
) -> float:  # fmt: skip
    """Returns the cost, and writes its gradient and its damped Gauss-Newton Hessian.

    `hessian[i, j]` is the entry in row i and column i + j. Fixed variables get a gradient of 0.
    """
    total = 0.0
    for variable in range(len(gradient)):
        gradient[variable] = 0.0
        for offset in range(_BAND):
            hessian[variable, offset] = 0.0
    for k in range(len(pieces)):
        for line in range(WIDTH):
            for column in range(WIDTH):
                model[line, column] = 0.0
        total += _piece_cost(space, problem, jac, nodes, pieces, planes, k, mu, model, WIDTH)
        pieces[k].strain, drag = model[0, 0], damping * pieces[k].weight
        for axis in range(3):
            accumulate(jac, B0 + axis, 0.0, _PIN * pieces[k].pinned, model)
            hessian[4 * (k + 2) + axis, 0] += drag / pieces[k].trust_radius ** 2
        _hold_on_line(hessian, k, point_of(pieces[k].line))
        for line in range(1, WIDTH):
            one = _variable(k, line)
            gradient[one] += model[0, line]
            for column in range(1, WIDTH):
                offset = _variable(k, column) - one
                if offset >= 0:
                    hessian[one, offset] += model[line, column]
    for k in range(len(pieces)):
        beside = pieces[max(k - 1, 0)].strain + pieces[min(k + 1, len(pieces) - 1)].strain
        drag = damping * pieces[k].weight + _STRAIN_DRAG * (pieces[k].strain + beside / 2)
        drag, at = drag / (nodes[k + 3, TIME] - nodes[k + 2, TIME]) ** 2, 4 * (k + 2) + TIME
        hessian[at, 0] += drag
        hessian[at, 4] -= drag
        hessian[at + 4, 0] += drag
    for node, (x, y, _) in ((ENDS, problem.depart), (len(nodes) - ENDS - 1, problem.arrive)):
        hessian[4 * node, 0] += _PIN * y * y
        hessian[4 * node, 1] -= _PIN * x * y
        hessian[4 * node + 1, 0] += _PIN * x * x
    for variable in range(len(gradient)):
        if _is_fixed(problem, len(nodes), variable):
            gradient[variable] = 0.0
            for offset in range(_BAND):
                hessian[variable, offset] = 0.0
                if offset <= variable:
                    hessian[variable - offset, offset] = 0.0
            hessian[variable, 0] = 1.0
    return total


@inner_kernel
def _solve(hessian: Floats, gradient: Floats, step: Floats) -> float:
    """Writes the Newton step, by banded elimination in place. Returns the Newton decrement."""
    size, gain = len(gradient), 0.0
    for i in range(size):
        hessian[i, 0] *= 1 + 1e-11  # against rounding, where a pin dwarfs the rest
    for i in range(size):
        hessian[i, 0] = max(hessian[i, 0], 1e-14)
        reach = min(_BAND, size - i)
        for j in range(1, reach):
            factor = hessian[i, j] / hessian[i, 0]
            if factor:
                gradient[i + j] -= factor * gradient[i]
                for m in range(reach - j):
                    hessian[i + j, m] -= factor * hessian[i, j + m]
        gain += gradient[i] * gradient[i] / hessian[i, 0]
    for i in range(size - 1, -1, -1):
        rest = -gradient[i]
        for j in range(1, min(_BAND, size - i)):
            rest -= hessian[i, j] * step[i + j]
        step[i] = rest / hessian[i, 0]
    return gain


@inner_kernel
def _longest_step(nodes: Floats, pieces: Pieces, step: Floats) -> float:
    """The share of a step that keeps every piece within its trust region."""
    share = 1.0
    for k in range(len(pieces)):
        at, seconds = 4 * (k + 2), nodes[k + 3, TIME] - nodes[k + 2, TIME]
        reach = (pieces[max(k - 1, 0)].trust_radius + pieces[k].trust_radius) / 2
        move = distance((step[at], step[at + 1], step[at + 2]), NOTHING)
        lost = step[at + TIME] - step[at + 4 + TIME]
        share = min(share, reach / max(move, 1e-12), _SHRINK * seconds / max(lost, 1e-12))
    return share


@inner_kernel
def _onto_heading(nodes: Floats, node: int, end: Point, heading: Point) -> None:
    left = -heading[1], heading[0], 0.0
    put(nodes, node, moved(row(nodes, node), left, -dot(minus(row(nodes, node), end), left)))


@inner_kernel
def _project_onto_constraints(problem: Problem, jac: Floats, nodes: Floats, pieces: Pieces) -> None:
    """Puts the spline back exactly on its via points, its lines and its headings."""
    for k in range(len(pieces)):
        via, line = point_of(pieces[k].via), point_of(pieces[k].line)
        for node in range(k + 1, k + 5 if line != NOTHING else 0):
            put(nodes, node, moved(via, line, dot(minus(row(nodes, node), via), line)))
    for k in range(len(pieces)):
        if pieces[k].pinned:
            load(jac, nodes, k, 1)
            miss = minus(point_of(pieces[k].via), vector(jac, B0))
            for node in range(k + 1, k + 4):
                put(nodes, node, moved(row(nodes, node), miss, 1.0))
    _onto_heading(nodes, ENDS, row(nodes, ENDS - 1), problem.depart)
    _onto_heading(nodes, len(nodes) - ENDS - 1, row(nodes, len(nodes) - ENDS), problem.arrive)


@kernel
def minimise(
    space: Space, dynamic: DynamicObstacles, problem: Problem, jac: Floats, nodes: Floats,
    pieces: Pieces, mu_range: tuple[float, float], most_steps: int, halt: np.ndarray,
) -> int:  # fmt: skip
    """Optimises `nodes` and `pieces` in place, and returns the number of steps taken.

    mu runs from the first of `mu_range` down to the second. It ends early after `most_steps`, or
    once `halt[0]` is set. `jac` is scratch space from `new_jacobians`.
    """
    planes = np.empty((len(pieces), MOST_PLANES, PLANE_COLUMNS))
    hessian, model, trial = np.empty((nodes.size, _BAND)), np.empty((WIDTH, WIDTH)), nodes.copy()
    gradient, step = np.empty(nodes.size), np.empty(nodes.size)
    vehicles = np.empty(len(dynamic.track_starts), np.int64)
    mu, damping, waited = mu_range[0], mu_range[0], 0
    _project_onto_constraints(problem, jac, nodes, pieces)
    for taken in range(most_steps):
        if halt[0]:
            return taken
        build_corridor(space, dynamic, problem, jac, nodes, pieces, planes, vehicles)
        cost = _linearise(
            space, problem, jac, nodes, pieces, planes, mu, damping, model, hessian, gradient
        )
        gain = _solve(hessian, gradient, step)
        if not math.isfinite(cost + gain):
            return taken + 1
        share = _longest_step(nodes, pieces, step)
        for _ in range(_BACKTRACKS):
            for variable in range(nodes.size):
                node, column = variable // 4, variable % 4
                trial[node, column] = nodes[node, column] + share * step[variable]
            _project_onto_constraints(problem, jac, trial, pieces)
            tried = 0.0
            for k in range(len(pieces)):
                tried += _piece_cost(space, problem, jac, trial, pieces, planes, k, mu, model, 1)
            if tried < cost - 0.05 * share * gain and chords_stay_free(space, jac, trial, pieces):
                for variable in range(nodes.size):
                    nodes[variable // 4, variable % 4] = trial[variable // 4, variable % 4]
                break
            share *= 0.5
        mark_contained(space, problem.margin, jac, nodes, pieces, planes)
        damping *= 0.4 if share > 0.9 else 1.0 if share > 0.1 else 2.0
        damping, waited = max(damping, mu / 100), waited + 1
        seconds = nodes[len(nodes) - 3, TIME] - nodes[2, TIME]
        if gain < _CENTRED * mu * seconds or waited >= _PATIENCE:
            if mu <= 1.2 * mu_range[1]:
                return taken + 1
            mu, waited = max(mu * _FADE, mu_range[1]), 0
    return most_steps
