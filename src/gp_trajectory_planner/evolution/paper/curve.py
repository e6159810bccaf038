"""From a tree's codes to a path: the curve (p, f(p, 0), f(0, p)), laid from start to goal."""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.vectors import distance, dot, flat_length, minus, moved, put, row, unit
from ...arrays import Floats, Ints, Point
from ...compiled import inner_kernel, kernel
from ...curves.course import ANY_DIRECTION, Course
from ...settings import SearchSettings

# A node's code. Those that take two arguments come first, then those that take one.
ADD, SUB, MUL, DIV, NEG, SIN, COS, X, Y, MINUS_ONE, ZERO, ONE = range(12)


class Layout(NamedTuple):
    """Where a tree is sampled, and where its curve goes."""

    samples: Floats  # the values of p
    start: Point
    goal: Point
    first: Point  # the curve's ends: the start and goal, unless a heading needs a straight stub
    last: Point
    axis: tuple[float, float]  # where the p axis points before the rotation, seen from above
    skip: int  # the path's row at which the curve begins
    points: int  # in the whole path
    planar: bool


def layout_of(course: Course, settings: SearchSettings) -> Layout:
    stub = course.span / max(settings.segments, 4)
    first = tuple(np.add(course.start, np.multiply(course.depart, stub)).tolist())
    last = tuple(np.subtract(course.goal, np.multiply(course.arrive, stub)).tolist())
    before, after = int(course.depart != ANY_DIRECTION), int(course.arrive != ANY_DIRECTION)
    samples = np.linspace(settings.curve_start, settings.curve_end, settings.segments + 1)
    points, planar = before + len(samples) + after, settings.dimensions == 2
    east, north = last[0] - first[0], last[1] - first[1]
    run = math.hypot(east, north)
    axis = (east / run, north / run) if settings.face_goal and run else (1.0, 0.0)
    return Layout(samples, course.start, course.goal, first, last, axis, before, points, planar)


@inner_kernel
def height_of(codes: np.ndarray, stack: Ints) -> int:
    top = -1
    for index in range(len(codes) - 1, -1, -1):
        if codes[index] >= X:
            top += 1
            stack[top] = 0
        elif codes[index] >= NEG:
            stack[top] += 1
        else:
            top -= 1
            stack[top] = max(stack[top], stack[top + 1]) + 1
    return stack[0]


@inner_kernel
def _apply_unary(code: int, values: Floats) -> None:
    if code == NEG:
        for n in range(len(values)):
            values[n] = -values[n]
    elif code == SIN:
        for n in range(len(values)):
            values[n] = math.sin(values[n])
    else:
        for n in range(len(values)):
            values[n] = math.cos(values[n])


@inner_kernel
def _apply_binary(code: int, left: Floats, right: Floats) -> None:
    """Leaves the result in `right`."""
    if code == ADD:
        for n in range(len(right)):
            right[n] = left[n] + right[n]
    elif code == SUB:
        for n in range(len(right)):
            right[n] = left[n] - right[n]
    elif code == MUL:
        for n in range(len(right)):
            right[n] = left[n] * right[n]
    else:
        for n in range(len(right)):
            right[n] = left[n] / right[n] if right[n] != 0 else 1.0


@inner_kernel
def _widen(values: Floats, width: int, wanted: int) -> None:
    constant = values[0]
    for n in range(width, wanted):
        values[n] = constant


@inner_kernel
def sample(codes: np.ndarray, argument: int, samples: Floats, stack: Floats, widths: Ints) -> None:
    """Leaves in `stack[0]` the tree's values as one argument runs and the other stays 0.

    A subtree without the running argument is a constant, and is worked out only once.
    """
    top = -1
    for index in range(len(codes) - 1, -1, -1):
        code = codes[index]
        if code == argument:
            top += 1
            values, widths[top] = stack[top], len(samples)
            for n in range(len(samples)):
                values[n] = samples[n]
        elif code >= X:
            top += 1
            stack[top, 0], widths[top] = float(code) - ZERO if code >= MINUS_ONE else 0.0, 1
        elif code >= NEG:
            _apply_unary(code, stack[top, : widths[top]])
        else:
            width = max(widths[top], widths[top - 1])
            _widen(stack[top], widths[top], width)
            _widen(stack[top - 1], widths[top - 1], width)
            _apply_binary(code, stack[top], stack[top - 1, :width])
            top -= 1
            widths[top] = width
    _widen(stack[0], widths[0], len(samples))


@inner_kernel
def rotation(u: Point, v: Point) -> tuple[Point, Point, Point]:
    """The rows of the matrix of the quaternion that turns one unit vector onto another."""
    i, j, k = u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
    halfway = moved(u, v, 1.0)
    r = dot(halfway, halfway) / 2  # 1 + cos(angle), without cancellation near half a turn
    if r < 1e-18:  # opposite, so any axis across u will do: take the most upright one
        r, i, j, k = 0.0, -u[0] * u[2], -u[1] * u[2], u[0] * u[0] + u[1] * u[1]
    s = 2 / (r * r + i * i + j * j + k * k)
    return (
        (1 - s * (j * j + k * k), s * (i * j - k * r), s * (i * k + j * r)),
        (s * (i * j + k * r), 1 - s * (i * i + k * k), s * (j * k - i * r)),
        (s * (i * k - j * r), s * (j * k + i * r), 1 - s * (i * i + j * j)),
    )


@inner_kernel
def lay(curve: Floats, first: Point, last: Point) -> bool:
    """Translates, normalises, rotates, scales and translates a curve onto two points."""
    origin = row(curve, 0)
    chord = minus(row(curve, len(curve) - 1), origin)
    size = math.sqrt(dot(chord, chord))
    east, north, up = rotation(unit(chord), unit(minus(last, first)))
    scale, total = distance(first, last) / size, size
    for n in range(len(curve)):
        point = minus(row(curve, n), origin)
        put(curve, n, moved(first, (dot(east, point), dot(north, point), dot(up, point)), scale))
        total += dot(row(curve, n), row(curve, n))
    return math.isfinite(total)


@inner_kernel
def _ramp(curve: Floats, low: float, high: float) -> None:
    """Spreads the change of altitude evenly over the distance flown."""
    curve[0, 2] = 0.0
    for n in range(1, len(curve)):
        curve[n, 2] = curve[n - 1, 2] + flat_length(minus(row(curve, n), row(curve, n - 1)))
    slope = (high - low) / curve[len(curve) - 1, 2]
    for n in range(len(curve)):
        curve[n, 2] = low + slope * curve[n, 2]


@inner_kernel
def trace(codes: np.ndarray, layout: Layout, stack: Floats, widths: Ints, path: Floats) -> bool:
    """Fills in the path. False if the tree overflows or is undefined somewhere."""
    samples, first, last = layout.samples, layout.first, layout.last
    curve = path[layout.skip : layout.skip + len(samples)]
    sample(codes, X, samples, stack, widths)
    east, north = layout.axis
    for n in range(len(samples)):
        along, left = samples[n], stack[0, n]
        put(curve, n, (along * east - left * north, along * north + left * east, 0.0))
    if layout.planar:
        finite = lay(curve, first, (last[0], last[1], first[2]))
        _ramp(curve, first[2], last[2])
    else:
        sample(codes, Y, samples, stack, widths)
        for n in range(len(samples)):
            curve[n, 2] = stack[0, n]
        finite = lay(curve, first, last)
    put(curve, len(curve) - 1, last)
    put(path, 0, layout.start)
    put(path, len(path) - 1, layout.goal)
    return finite


@kernel
def path_of(codes: np.ndarray, layout: Layout) -> Floats:
    """One tree's path. Its inner points are NaN if the tree has none."""
    widths, path = np.empty(len(codes), np.int64), np.empty((layout.points, 3))
    stack = np.empty((height_of(codes, widths) + 1, len(layout.samples)))
    if not trace(codes, layout, stack, widths, path):
        for n in range(1, len(path) - 1):
            put(path, n, (math.nan, math.nan, math.nan))
    return path
