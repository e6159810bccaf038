"""Detour trees as flat arrays: the compiled steps between a tree, its polygon and its fitness.

A tree is `line`, or `detour(apex, before, after)`: fly `before` to the apex and `after` from it.
The apex is measured from the middle of the stretch that it bends, in metres along the stretch, to
its left and up, with the corner's radius. So a subtree is a detour that fits anywhere.

In prefix order, `shape` holds True for a detour and False for a line, and `apexes` has a row of
those four constants for each detour. A polygon has rows of x, y, z and radius.
"""

import math

import numpy as np

from ...airspace.exposure import SPANS_SHAPE
from ...airspace.space import Space
from ...airspace.vectors import between, distance, dot, flat_length, minus, moved, put, row, unit
from ...arrays import Floats, Ints, Point
from ...compiled import inner_kernel, kernel
from ...curves.cost import depth, price
from ...curves.course import Course
from ...curves.rounding import PIECE_POINTS, RADIUS, pin, trace_piece
from .tuning import COLUMNS, WINDOW_POINTS, tune


@inner_kernel
def _frame(a: Point, b: Point) -> tuple[Point, Point, Point]:
    """A stretch's middle, and the level directions along it and to its left."""
    step = minus(b, a)
    x, y, _ = unit((step[0], step[1], 0.0)) if flat_length(step) > 1e-6 else (1.0, 0.0, 0.0)
    return between(a, b, 0.5), (x, y, 0.0), (-y, x, 0.0)


@inner_kernel
def apex_point(a: Point, b: Point, apex: Point) -> Point:
    middle, along, left = _frame(a, b)
    x, y, z = moved(moved(middle, along, apex[0]), left, apex[1])
    return x, y, z + apex[2]


@inner_kernel
def _unfold(
    space: Space, course: Course, shape: np.ndarray, apexes: Floats, polygon: Floats, stack: Floats
) -> int:
    """Writes a tree's polygon. The stack holds the corners that are still to be reached."""
    put(polygon, 0, course.start)
    put(stack, 0, course.goal)
    polygon[0, RADIUS] = stack[0, RADIUS] = 0.0
    count, top, detour = 1, 0, 0
    for is_detour in shape:
        if is_detour:
            point = apex_point(row(polygon, count - 1), row(stack, top), row(apexes, detour))
            put(stack, top + 1, point)
            stack[top + 1, RADIUS] = apexes[detour, RADIUS]
            top, detour = top + 1, detour + 1
        else:
            put(polygon, count, row(stack, top))
            polygon[count, RADIUS] = stack[top, RADIUS]
            count, top = count + 1, top - 1
    for index in range(1, count - 1):
        pin(space, course, polygon, count, index)
    return count


@inner_kernel
def _fold(polygon: Floats, count: int, shape: np.ndarray, apexes: Floats, stack: Ints) -> None:
    """Writes a polygon's tree, the widest detour at the root.

    Each corner is replaced by what `_unfold` will make of it, so rounding errors do not add up.
    """
    stack[0], first, top, detour = count - 1, 0, 0, 0
    for node in range(2 * count - 3):
        last = stack[top]
        shape[node] = last - first > 1
        if not shape[node]:
            first, top = last, top - 1
            continue
        a, b, widest, width = row(polygon, first), row(polygon, last), first + 1, 0.0
        for index in range(first + 1, last):
            around = distance(a, row(polygon, index)) + distance(row(polygon, index), b)
            if around > width:
                widest, width = index, around
        middle, along, left = _frame(a, b)
        offset = minus(row(polygon, widest), middle)
        put(apexes, detour, (dot(offset, along), dot(offset, left), offset[2]))
        apexes[detour, RADIUS] = polygon[widest, RADIUS]
        put(polygon, widest, apex_point(a, b, row(apexes, detour)))
        stack[top + 1] = widest
        top, detour = top + 1, detour + 1


def fold(polygon: Floats) -> tuple[np.ndarray, Floats]:
    """The `shape` and `apexes` of a polygon."""
    count = len(polygon)
    shape, apexes = np.empty(2 * count - 3, np.bool_), np.empty((count - 2, 4))
    _fold(polygon.copy(), count, shape, apexes, np.empty(count, np.int64))
    return shape, apexes


@kernel
def develop(
    space: Space,
    course: Course,
    shape: np.ndarray,
    apexes: Floats,
    parents: Floats,
    rival: float,
    budget: int,
    most_corners: int,
    seed: int,
    halt: np.ndarray,
) -> tuple[np.ndarray, Floats, Floats, Floats, float, float, float]:
    """Tunes a tree with at most `budget` moves of local search, then scores the tuned tree.

    `parents` are polygons whose corners need no more tuning, and `rival` is the fitness to beat.
    Returns its shape, apexes, polygon and path, then its fault, fitness and cost in metres.
    """
    room = max(min(2 * len(apexes) + 64, most_corners), len(apexes)) + 4
    polygon, spare = np.empty((room, COLUMNS)), np.empty((room, COLUMNS))
    spans = np.empty(SPANS_SHAPE)
    count = _unfold(space, course, shape, apexes, polygon, spare)
    if budget and not halt[0]:
        np.random.seed(seed)
        window = np.empty((WINDOW_POINTS, 3))
        count = tune(
            space, course, polygon, count, parents, rival, budget, halt, spare, window, spans
        )
        shape, apexes = np.empty(2 * count - 3, np.bool_), np.empty((count - 2, 4))
        _fold(polygon, count, shape, apexes, np.empty(count, np.int64))
        _unfold(space, course, shape, apexes, polygon, spare)

    points = np.empty((count * PIECE_POINTS, 3))
    end, charges, fault = 0, 0.0, 0.0
    for index in range(1, count):
        end, charge, miss = trace_piece(space, course, polygon, count, index, points, end)
        charges, fault = charges + charge, fault + miss
    cost, steep = price(space, course, points, 0, end)
    fault += steep + depth(space, points, 0, end, spans)
    if not math.isfinite(fault + cost + charges):
        fault = cost = charges = math.inf
    return shape, apexes, polygon[:count], points[: end + 1], fault, cost + charges, cost
