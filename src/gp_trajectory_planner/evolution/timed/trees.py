"""Timed trees: detour trees with the primitive `wait(seconds, subtree)`.

A stretch takes its length over the top speed, and `wait` makes it take that many seconds longer. So
a wait on a stretch without length is a hover, and on any other it is slower flight. A timed tree
therefore defines a guide: a polygon with a time at every corner.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from deap import gp

from ...arrays import Floats, Point
from ...errors import PlannerError, Status
from ...flight.trajectory import Trajectory
from ...polylines import distances
from ..detours.code import apex_point, fold
from ..detours.trees import DETOUR, LINE, DetourTree, read_apex
from ..individual import Individual

WAIT = gp.Primitive("wait", [float, list], list)

_DIGITS = 4  # of the seconds in a wait


class Frame(NamedTuple):
    """What the trees of one request are measured from."""

    points: tuple[Point, ...]  # where the cruise begins, the via points, and where it ends
    time: float  # seconds after departure at which it begins
    speed: float  # the top speed over the ground


class Seconds(NamedTuple):
    """The constant of a wait. A DEAP terminal."""

    value: float
    arity: int = 0
    ret: type = float

    def format(self) -> str:
        return repr(self.value)


class TimedLeg(gp.PrimitiveTree):
    """The tree of one leg. Its `guide` has a row of t, x, y, z for each corner and both ends."""

    def __init__(self, nodes: Sequence[Any], ends: Sequence[Point], time: float, speed: float):
        super().__init__(nodes)
        corners, targets, waits, items = [ends[0]], [ends[1]], [], iter(nodes)
        open_waits: list[tuple[int, int, float]] = []  # its first corner, the depth, the seconds
        for node in items:
            if node is WAIT:
                open_waits.append((len(corners) - 1, len(targets), next(items).value))
            elif node is DETOUR:
                targets.append(apex_point(corners[-1], targets[-1], next(items).value[:3]))
            else:
                corners.append(targets.pop())
                while open_waits and open_waits[-1][1] > len(targets):
                    first, _, seconds = open_waits.pop()
                    waits.append((first, len(corners) - 1, seconds))
        lengths = np.diff(distances(np.array(corners)))
        durations = lengths / speed
        for first, last, seconds in waits:
            shares = lengths[first:last] + 1e-9
            durations[first:last] += seconds * shares / shares.sum()
        self.guide = np.column_stack([time + np.append(0, np.cumsum(durations)), corners])


class TimedRoute(Individual):
    """The individual: a timed tree for each leg, one after another."""

    legs: list[TimedLeg]
    guide: Floats  # of all legs together
    kept = 0.0  # seconds of cruising: the cost of the part that an optimised parent gave it
    hoped = 0.0  # the same for all of it, before any optimisation
    delay = 0.0  # seconds that hours and traffic cost it
    fails_at = math.inf  # the time of its first conflict
    flown: Trajectory | None = None  # set by the evaluator

    @property
    def path(self) -> Floats:
        return self.guide[:, 1:].copy()

    def __str__(self) -> str:
        return "\n".join(map(str, self.legs))

    @classmethod
    def from_guides(cls, guides: Sequence[Floats], frame: Frame) -> "TimedRoute":
        """The trees for a guide of t, x, y, z rows for each leg."""
        trees = []
        for guide in guides:
            waits = np.diff(guide[:, 0] - distances(guide[:, 1:]) / frame.speed).round(_DIGITS)
            brief = np.diff(guide[:, 0]) < 10.0 ** (1 - _DIGITS)  # it must keep some duration
            waits = iter(np.where(brief, waits.clip(10.0**-_DIGITS), waits).tolist())
            nodes: list[Any] = []
            for node in DetourTree.from_flat(*fold(np.pad(guide[:, 1:], ((0, 0), (0, 1))))):
                wait = next(waits) if node is LINE else 0.0
                nodes += (WAIT, Seconds(wait), node) if wait else (node,)
            trees.append(nodes if WAIT in nodes else [WAIT, Seconds(0.0), *nodes])
        return cls._of(trees, frame)

    @classmethod
    def parse(cls, lines: Sequence[str], frame: Frame) -> "TimedRoute":
        """The individual that `str` wrote, with a line for each leg. Nothing is executed."""
        try:
            route = cls._of([_read(line) for line in lines], frame)
            if not (np.isfinite(route.guide).all() and (np.diff(route.guide[:, 0]) > 0).all()):
                raise ValueError("every stretch must take some time")
        except ValueError as fault:
            message = f"the expression is not a timed detour tree: {fault}"
            raise PlannerError(Status.INVALID_REQUEST, message) from None
        return route

    @classmethod
    def _of(cls, trees: Sequence[list[Any]], frame: Frame) -> "TimedRoute":
        route, time = cls(node for nodes in trees for node in nodes), frame.time
        route.legs = []
        for number, nodes in enumerate(trees):
            route.legs.append(TimedLeg(nodes, frame.points[number:], time, frame.speed))
            time = route.legs[-1].guide[-1, 0]
        route.guide = np.vstack([route.legs[0].guide[:1], *(leg.guide[1:] for leg in route.legs)])
        return route


def has_timing(line: str) -> bool:
    """Whether a line of an expression is a timed tree."""
    return bool(re.search(r"\bwait\s*\(", line))


def _read(text: str) -> list[Any]:
    words, nodes, wanted = iter(re.findall(r"[^\s(),]+", text)), list[Any](), 1
    for word in words:
        if not wanted or word not in ("line", "detour", "wait"):
            raise ValueError(f"unexpected {word!r}")
        if word == "wait":
            if not math.isfinite(seconds := float(next(words, ""))):
                raise ValueError("a wait needs a finite number of seconds")
            nodes += WAIT, Seconds(seconds)
        else:
            nodes += (LINE,) if word == "line" else (DETOUR, read_apex(words))
            wanted += -1 if word == "line" else 1
    if wanted:
        raise ValueError("it ends too soon")
    return nodes
