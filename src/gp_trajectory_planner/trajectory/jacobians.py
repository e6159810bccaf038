"""The quantities of one spline piece with their Jacobians, by forward differentiation.

`jac` is a scratch table with a row for each scalar, and three for each vector. A row holds the
value, and then its 18 partial derivatives by the piece's four control points and six knot times.
With a `width` of 1 only the values are computed, as the line search needs; with WIDTH, all.

`model` is the piece's quadratic model of the cost. Row 0 holds the gradient from column 1 on, and
the rows below it a Gauss-Newton Hessian. `model[0, 0]` gathers the piece's strain.
"""

import numpy as np

from ..arrays import Floats, Point
from ..compiled import inner_kernel
from .problem import TIME

WIDTH = 19
FIRST_TIME = 13  # the column of the first knot time

# Vectors. The velocity is a quadratic with the Bezier points V0, V and V1.
ZERO, _P0, _P1, _P2, _P3, _BEFORE, _AFTER, V0, V, V1, A0, A1, JERK = range(0, 39, 3)
B0, B1, B2, B3 = range(39, 51, 3)  # the piece's Bezier points
VELOCITY, ACCEL, AIR = range(51, 60, 3)  # at one moment
# Scalars.
DURATION, BEGIN, TERM, _SPAN = range(60, 64)
ROWS = 64


def new_jacobians() -> Floats:
    jac = np.zeros((ROWS, WIDTH))
    jac[_P0 : _P0 + 12, 1:FIRST_TIME] = np.eye(12)
    jac[BEGIN, FIRST_TIME + 2] = 1
    return jac


@inner_kernel
def vector(jac: Floats, row: int) -> Point:
    return jac[row, 0], jac[row + 1, 0], jac[row + 2, 0]


@inner_kernel
def _span(
    jac: Floats, to: int, nodes: Floats, k: int, first: int, last: int, inverse: bool, width: int
) -> None:
    """The time between two of the piece's knots, or one over it."""
    span = nodes[k + last, TIME] - nodes[k + first, TIME]
    jac[to, 0], slope = (1 / span, -1 / (span * span)) if inverse else (span, 1.0)
    if width > 1:
        for column in range(FIRST_TIME, WIDTH):
            jac[to, column] = 0.0
        jac[to, FIRST_TIME + last], jac[to, FIRST_TIME + first] = slope, -slope


@inner_kernel
def _mix(jac: Floats, to: int, base: int, a: int, b: int, by: int, c: float, width: int) -> None:
    """to = base + c (a - b) by, where `by` depends on the knot times alone."""
    scale = c * jac[by, 0]
    for axis in range(3):
        change = c * (jac[a + axis, 0] - jac[b + axis, 0])
        for column in range(width):
            difference = jac[a + axis, column] - jac[b + axis, column]
            jac[to + axis, column] = jac[base + axis, column] + scale * difference
        for column in range(FIRST_TIME, width):
            jac[to + axis, column] += change * jac[by, column]


@inner_kernel
def load(jac: Floats, nodes: Floats, k: int, width: int) -> None:
    """Fills in the duration, and the Bezier points of position and its derivatives, of piece k."""
    for point in range(4):
        for axis in range(3):
            jac[_P0 + 3 * point + axis, 0] = nodes[k + 1 + point, axis]
    jac[BEGIN, 0] = nodes[k + 2, TIME]
    _span(jac, DURATION, nodes, k, 2, 3, False, width)
    for n, to in enumerate((_BEFORE, V, _AFTER)):
        _span(jac, _SPAN, nodes, k, n, n + 3, True, width)
        _mix(jac, to, ZERO, _P1 + 3 * n, _P0 + 3 * n, _SPAN, 3.0, width)
    _span(jac, _SPAN, nodes, k, 1, 3, True, width)
    _mix(jac, A0, ZERO, V, _BEFORE, _SPAN, 2.0, width)
    _span(jac, _SPAN, nodes, k, 2, 4, True, width)
    _mix(jac, A1, ZERO, _AFTER, V, _SPAN, 2.0, width)
    _span(jac, _SPAN, nodes, k, 2, 3, True, width)
    _mix(jac, JERK, ZERO, A1, A0, _SPAN, 1.0, width)
    _mix(jac, V0, V, A0, ZERO, DURATION, -0.5, width)
    _mix(jac, V1, V, A1, ZERO, DURATION, 0.5, width)
    _span(jac, _SPAN, nodes, k, 1, 2, False, width)
    _mix(jac, B1, _P1, V, ZERO, _SPAN, 1 / 3, width)
    _span(jac, _SPAN, nodes, k, 3, 4, False, width)
    _mix(jac, B2, _P2, V, ZERO, _SPAN, -1 / 3, width)
    _mix(jac, B0, B1, V0, ZERO, DURATION, -1 / 3, width)
    _mix(jac, B3, B2, V1, ZERO, DURATION, 1 / 3, width)


@inner_kernel
def load_moment(jac: Floats, share: float, width: int) -> None:
    """Fills in VELOCITY and ACCEL at a share of the loaded piece, from 0 to 1."""
    rest = 1 - share
    for axis in range(3):
        for column in range(width):
            early = rest * jac[V0 + axis, column] + share * jac[V + axis, column]
            late = rest * jac[V + axis, column] + share * jac[V1 + axis, column]
            jac[VELOCITY + axis, column] = rest * early + share * late
            push = rest * jac[A0 + axis, column] + share * jac[A1 + axis, column]
            jac[ACCEL + axis, column] = push


@inner_kernel
def bernstein(share: float) -> tuple[float, float, float, float]:
    rest = 1 - share
    return rest**3, 3 * rest * rest * share, 3 * rest * share * share, share**3


@inner_kernel
def point_at(jac: Floats, share: float) -> Point:
    x = y = z = 0.0
    for n, weight in enumerate(bernstein(share)):
        a, b, c = vector(jac, B0 + 3 * n)
        x, y, z = x + weight * a, y + weight * b, z + weight * c
    return x, y, z


@inner_kernel
def project(jac: Floats, row: int, along: Point, kept: float) -> None:
    """Sets TERM to `kept` times itself, plus a vector's dot product with `along`."""
    x, y, z = along
    for column in range(WIDTH):
        part = x * jac[row, column] + y * jac[row + 1, column] + z * jac[row + 2, column]
        jac[TERM, column] = kept * jac[TERM, column] + part


@inner_kernel
def accumulate(jac: Floats, row: int, slope: float, curvature: float, model: Floats) -> None:
    """Chain rule: adds the gradient and the Gauss-Newton Hessian of a cost of one scalar.

    `slope` and `curvature` are the cost's first and second derivative by the scalar in `row`.
    """
    for column in range(1, WIDTH):
        model[0, column] += slope * jac[row, column]
    for line in range(1, WIDTH if curvature else 0):
        factor = curvature * jac[row, line]
        if factor:
            for column in range(WIDTH):
                model[line, column] += factor * jac[row, column]
