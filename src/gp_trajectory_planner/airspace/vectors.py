"""Arithmetic on x, y, z tuples, which compiled code keeps in registers."""

import math

from ..arrays import Floats, Point
from ..compiled import inner_kernel


@inner_kernel
def row(table: Floats, index: int) -> Point:
    return table[index, 0], table[index, 1], table[index, 2]


@inner_kernel
def put(table: Floats, index: int, point: Point) -> None:
    table[index, 0], table[index, 1], table[index, 2] = point


@inner_kernel
def minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner_kernel
def moved(point: Point, direction: Point, amount: float) -> Point:
    x, y, z = direction
    return point[0] + x * amount, point[1] + y * amount, point[2] + z * amount


@inner_kernel
def between(a: Point, b: Point, share: float) -> Point:
    return moved(a, minus(b, a), share)


@inner_kernel
def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner_kernel
def distance(a: Point, b: Point) -> float:
    step = minus(a, b)
    return math.sqrt(dot(step, step))


@inner_kernel
def flat_length(step: Point) -> float:
    return math.sqrt(step[0] * step[0] + step[1] * step[1])


@inner_kernel
def unit(step: Point) -> Point:
    """The direction of a step; zero for no step."""
    size = math.sqrt(dot(step, step))
    return moved((0.0, 0.0, 0.0), step, 1.0 / size if size > 0 else 0.0)
