"""Many trees at once: each one's path, what it costs, and how far it is from being allowed."""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.collision import CLEAR
from ...airspace.exposure import SPANS_SHAPE
from ...airspace.space import Space
from ...airspace.vectors import distance, dot, flat_length, minus, moved, row, unit
from ...arrays import Floats, Ints, Point
from ...compiled import inner_kernel, kernel
from ...curves.cost import depth, first_blocker, price
from ...curves.course import Course
from ...settings import SearchSettings
from .curve import Layout, height_of, trace

# Columns of a score. FITNESS is without the penalty for BREACH, which is 0 for a valid path.
COST, FITNESS, BREACH = range(3)
UNSCORED = -1.0  # in every column: the tree is too high, or the search was halted

_SPARE_RADIUS = 1.0001  # so that a turn at the limit survives rounding


class Rules(NamedTuple):
    max_height: int
    size_weight: float
    vertical_weight: float
    flat_length: bool
    quantified: bool  # whether a breach is measured, or only found


def rules_of(settings: SearchSettings) -> Rules:
    return Rules(
        settings.max_tree_height,
        settings.size_weight,
        settings.vertical_weight,
        settings.flat_length,
        quantified=settings.invalid_paths == "intersection",
    )


@inner_kernel
def _step(path: Floats, index: int, upright: float) -> Point:
    x, y, z = minus(row(path, index + 1), row(path, index))
    return x, y, z * upright


@inner_kernel
def too_tight(path: Floats, radius: float, upright: float) -> float:
    """Metres that the segments lack for arcs of this radius: in space (1), or from above (0)."""
    lack = behind = 0.0
    for index in range(len(path) - 1):
        step, ahead = _step(path, index, upright), 0.0
        if index < len(path) - 2:
            here, there = unit(step), unit(_step(path, index + 1, upright))
            both = moved(here, there, 1.0)
            ahead = radius * distance(here, there) / max(math.sqrt(dot(both, both)), 1e-3)
        lack += max(behind + ahead - math.sqrt(dot(step, step)), 0.0)
        behind = ahead
    return lack


@inner_kernel
def _height_surcharge(path: Floats, rules: Rules) -> float:
    total = 0.0
    for index in range(len(path) - 1):
        step = _step(path, index, 1.0)
        total += rules.vertical_weight * abs(step[2])
        if rules.flat_length:
            total += flat_length(step) - math.sqrt(dot(step, step))
    return total


@inner_kernel
def _judge(
    path: Floats, space: Space, course: Course, rules: Rules, spans: Floats
) -> tuple[float, float, float]:
    last = len(path) - 1
    cost, breach = price(space, course, path, 0, last)
    if course.turn_radius:
        radius = course.turn_radius * _SPARE_RADIUS
        breach += too_tight(path, radius, 1.0) + too_tight(path, radius, 0.0)
    if rules.quantified:
        breach += depth(space, path, 0, last, spans)
    elif breach or first_blocker(space, path, 0, last) != CLEAR:
        breach = 1.0
    return cost, cost + _height_surcharge(path, rules), breach


@kernel
def score_trees(
    codes: np.ndarray,
    ends: Ints,
    layout: Layout,
    space: Space,
    course: Course,
    rules: Rules,
    halt: np.ndarray,
) -> Floats:
    """A row for each tree, infinite for one that overflows. `ends` cuts `codes` into trees."""
    scores = np.full((len(ends), 3), UNSCORED)
    stack = np.empty((rules.max_height + 1, len(layout.samples)))
    widths, path = np.empty(len(codes), np.int64), np.empty((layout.points, 3))
    spans = np.empty(SPANS_SHAPE)
    for number in range(len(ends)):
        if halt[0]:
            break
        tree = codes[ends[number - 1] if number else 0 : ends[number]]
        if height_of(tree, widths) > rules.max_height:
            continue
        cost = fitness = breach = math.inf
        if trace(tree, layout, stack, widths, path):
            cost, fitness, breach = _judge(path, space, course, rules, spans)
        if not math.isfinite(fitness + breach):
            cost = fitness = breach = math.inf
        scores[number, COST], scores[number, BREACH] = cost, breach
        scores[number, FITNESS] = fitness + rules.size_weight * len(tree)
    return scores
