"""One piece of the spline, with the derivatives of everything about it.

A jet is a row: a value, then its derivatives by the piece's four points and six knot times. A
vector takes three rows. With a `width` of 1, only the values are worked out. `sums` gathers the
piece's strain and the gradient of its cost in row 0, and below them a Gauss-Newton Hessian.
"""

import numpy as np

from ...arrays import Floats, Point
from ...compiled import inner_kernel
from .problem import TIME

WIDTH = 19
FIRST_TIME = 13  # the column of the first knot time

# Vectors. The velocity is a quadratic with the Bezier points V0, V and V1.
ZERO, _P0, _P1, _P2, _P3, _BEFORE, _AFTER, V0, V, V1, A0, A1, JERK = range(0, 39, 3)
B0, B1, B2, B3 = range(39, 51, 3)  # the piece's Bezier points
VELOCITY, PUSH, AIR = range(51, 60, 3)  # at one moment
# Scalars.
DURATION, BEGIN, TERM, _SPAN = range(60, 64)
ROWS = 64


def new_jets() -> Floats:
    jets = np.zeros((ROWS, WIDTH))
    jets[_P0 : _P0 + 12, 1:FIRST_TIME] = np.eye(12)
    jets[BEGIN, FIRST_TIME + 2] = 1
    return jets


@inner_kernel
def vector(jets: Floats, row: int) -> Point:
    return jets[row, 0], jets[row + 1, 0], jets[row + 2, 0]


@inner_kernel
def _span(
    jets: Floats, to: int, nodes: Floats, k: int, first: int, last: int, inverse: bool, width: int
) -> None:
    """The time between two of the piece's knots, or one over it."""
    span = nodes[k + last, TIME] - nodes[k + first, TIME]
    jets[to, 0], slope = (1 / span, -1 / (span * span)) if inverse else (span, 1.0)
    if width > 1:
        for column in range(FIRST_TIME, WIDTH):
            jets[to, column] = 0.0
        jets[to, FIRST_TIME + last], jets[to, FIRST_TIME + first] = slope, -slope


@inner_kernel
def _mix(jets: Floats, to: int, base: int, a: int, b: int, by: int, c: float, width: int) -> None:
    """to = base + c (a - b) by, where `by` depends on the knot times alone."""
    scale = c * jets[by, 0]
    for axis in range(3):
        change = c * (jets[a + axis, 0] - jets[b + axis, 0])
        for column in range(width):
            difference = jets[a + axis, column] - jets[b + axis, column]
            jets[to + axis, column] = jets[base + axis, column] + scale * difference
        for column in range(FIRST_TIME, width):
            jets[to + axis, column] += change * jets[by, column]


@inner_kernel
def load(jets: Floats, nodes: Floats, k: int, width: int) -> None:
    for point in range(4):
        for axis in range(3):
            jets[_P0 + 3 * point + axis, 0] = nodes[k + 1 + point, axis]
    jets[BEGIN, 0] = nodes[k + 2, TIME]
    _span(jets, DURATION, nodes, k, 2, 3, False, width)
    for n, to in enumerate((_BEFORE, V, _AFTER)):
        _span(jets, _SPAN, nodes, k, n, n + 3, True, width)
        _mix(jets, to, ZERO, _P1 + 3 * n, _P0 + 3 * n, _SPAN, 3.0, width)
    _span(jets, _SPAN, nodes, k, 1, 3, True, width)
    _mix(jets, A0, ZERO, V, _BEFORE, _SPAN, 2.0, width)
    _span(jets, _SPAN, nodes, k, 2, 4, True, width)
    _mix(jets, A1, ZERO, _AFTER, V, _SPAN, 2.0, width)
    _span(jets, _SPAN, nodes, k, 2, 3, True, width)
    _mix(jets, JERK, ZERO, A1, A0, _SPAN, 1.0, width)
    _mix(jets, V0, V, A0, ZERO, DURATION, -0.5, width)
    _mix(jets, V1, V, A1, ZERO, DURATION, 0.5, width)
    _span(jets, _SPAN, nodes, k, 1, 2, False, width)
    _mix(jets, B1, _P1, V, ZERO, _SPAN, 1 / 3, width)
    _span(jets, _SPAN, nodes, k, 3, 4, False, width)
    _mix(jets, B2, _P2, V, ZERO, _SPAN, -1 / 3, width)
    _mix(jets, B0, B1, V0, ZERO, DURATION, -1 / 3, width)
    _mix(jets, B3, B2, V1, ZERO, DURATION, 1 / 3, width)


@inner_kernel
def load_moment(jets: Floats, share: float, width: int) -> None:
    """The VELOCITY and the PUSH at a share of the piece."""
    rest = 1 - share
    for axis in range(3):
        for column in range(width):
            early = rest * jets[V0 + axis, column] + share * jets[V + axis, column]
            late = rest * jets[V + axis, column] + share * jets[V1 + axis, column]
            jets[VELOCITY + axis, column] = rest * early + share * late
            push = rest * jets[A0 + axis, column] + share * jets[A1 + axis, column]
            jets[PUSH + axis, column] = push


@inner_kernel
def bernstein(share: float) -> tuple[float, float, float, float]:
    rest = 1 - share
    return rest**3, 3 * rest * rest * share, 3 * rest * share * share, share**3


@inner_kernel
def point_at(jets: Floats, share: float) -> Point:
    x = y = z = 0.0
    for n, weight in enumerate(bernstein(share)):
        a, b, c = vector(jets, B0 + 3 * n)
        x, y, z = x + weight * a, y + weight * b, z + weight * c
    return x, y, z


@inner_kernel
def lean(jets: Floats, row: int, along: Point, kept: float) -> None:
    """TERM becomes `kept` times itself, plus a vector's dot product with `along`."""
    x, y, z = along
    for column in range(WIDTH):
        part = x * jets[row, column] + y * jets[row + 1, column] + z * jets[row + 2, column]
        jets[TERM, column] = kept * jets[TERM, column] + part


@inner_kernel
def pull(jets: Floats, row: int, slope: float, curve: float, sums: Floats) -> None:
    """Adds a cost that has this slope and curvature in one scalar."""
    for column in range(1, WIDTH):
        sums[0, column] += slope * jets[row, column]
    for line in range(1, WIDTH if curve else 0):
        factor = curve * jets[row, line]
        if factor:
            for column in range(WIDTH):
                sums[line, column] += factor * jets[row, column]
