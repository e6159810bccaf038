"""Arithmetic on x, y, z tuples, which compiled code keeps in registers."""

import math

from ..arrays import Floats, Point
from ..compiled import inner_kernel

NOTHING = (0.0, 0.0, 0.0)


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
def scaled(vector: Point, factor: float) -> Point:
    return moved(NOTHING, vector, factor)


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
def nearest_share(point: Point, start: Point, step: Point) -> float:
    """How much of a step, from 0 to 1, leads nearest to a point."""
    return min(max(dot(minus(point, start), step) / max(dot(step, step), 1e-18), 0.0), 1.0)


@inner_kernel
def distance_to_segment(point: Point, a: Point, b: Point) -> float:
    step = minus(b, a)
    return distance(point, moved(a, step, nearest_share(point, a, step)))


@inner_kernel
def flat_length(step: Point) -> float:
    return math.sqrt(step[0] * step[0] + step[1] * step[1])


@inner_kernel
def unit(step: Point) -> Point:
    """The direction of a step; zero for no step."""
    size = math.sqrt(dot(step, step))
    return scaled(step, 1.0 / size if size > 0 else 0.0)
