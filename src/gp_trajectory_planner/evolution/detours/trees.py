"""Detour trees as DEAP sees them: the primitive set, and the text and flat forms of a tree."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from deap import gp

from ...arrays import Floats, Point
from ...curves.course import Course
from ...errors import PlannerError, Status
from ..individual import Individual
from ..rng import rng
from .code import apex_point

Corner = tuple[float, float, float, float]
Stretch = Callable[[Point, Point], list[Corner]]  # the corners between two points


class Apex:
    """The constant of a detour: metres along, left and up, and the radius. A DEAP terminal."""

    __slots__ = ("value",)
    arity = 0
    ret: Any = Corner

    def __init__(self, value: Corner) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Apex) and self.value == other.value

    def format(self) -> str:
        return "apex({!r}, {!r}, {!r}, {!r})".format(*self.value)


def _detour(apex: Corner, before: Stretch, after: Stretch) -> Stretch:
    def corners(a: Point, b: Point) -> list[Corner]:
        point = apex_point(a, b, apex[:3])
        return [*before(a, point), (*point, apex[3]), *after(point, b)]

    return corners


# `gp.compile(tree, PRIMITIVES)(start, goal)` gives a tree's corners in plain Python.
PRIMITIVES = gp.PrimitiveSetTyped("route", [], list)
PRIMITIVES.addPrimitive(_detour, [tuple, list, list], list, name="detour")
PRIMITIVES.addTerminal(lambda a, b: [], list, name="line")
PRIMITIVES.context["apex"] = lambda *value: value
Apex.ret = tuple
DETOUR, LINE = PRIMITIVES.mapping["detour"], PRIMITIVES.mapping["line"]


class DetourTree(Individual):
    polygon: Floats  # these two are known once the tree has been developed
    path: Floats
    parents: Floats = np.empty((0, 4))  # their polygons, whose corners need no more tuning

    @classmethod
    def from_flat(cls, shape: np.ndarray, apexes: Floats) -> "DetourTree":
        nodes: list[Any] = []
        values = iter(apexes.tolist())
        for is_detour in shape.tolist():
            nodes += (DETOUR, Apex(tuple(next(values)))) if is_detour else (LINE,)
        return cls(nodes)

    def flat(self) -> tuple[np.ndarray, Floats]:
        shape = np.array([node is DETOUR for node in self if type(node) is not Apex])
        apexes = np.array([node.value for node in self if type(node) is Apex], float)
        return shape, apexes.reshape(-1, 4)

    @classmethod
    def parse(cls, text: str) -> "DetourTree":
        """The tree that `str` wrote. Nothing in the text is executed."""
        words = iter(re.findall(r"[^\s(),]+", text))
        nodes: list[Any] = []
        wanted = 1
        try:
            for word in words:
                if not wanted or word not in ("line", "detour"):
                    raise ValueError(f"unexpected {word!r}")
                nodes += (LINE,) if word == "line" else (DETOUR, read_apex(words))
                wanted += -1 if word == "line" else 1
            if wanted:
                raise ValueError("it ends too soon")
        except ValueError as fault:
            message = f"the expression is not a detour tree: {fault}"
            raise PlannerError(Status.INVALID_REQUEST, message) from None
        return cls(nodes)


def read_apex(words: Iterator[str]) -> Apex:
    name, *numbers = (next(words, "") for _ in range(5))
    along, left, up, radius = map(float, numbers)
    if name != "apex" or not math.isfinite(along + left + up + radius):
        raise ValueError("a detour needs an apex of four finite numbers")
    return Apex((along, left, up, radius))


def random_detours(course: Course, size: float, height: float, levels: int) -> list[Any]:
    """The nodes of a random tree whose root strays by about `size`, and `height` vertically."""
    if not levels:
        return [LINE]
    along, left = rng.gauss(0, 0.7 * size), rng.gauss(0, size)
    up = rng.gauss(0, min(size, height)) if rng.random() < 0.6 else 0.0
    nodes = [DETOUR, Apex((along, left, up, course.corner_radius))]
    for _ in range(2):
        deeper = levels - 1 if rng.random() < 0.6 else 0
        nodes += random_detours(course, size * rng.uniform(0.3, 0.9), height / 2, deeper)
    return nodes
