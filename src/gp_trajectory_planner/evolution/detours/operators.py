"""Crossover and mutation of detour trees, in the form of DEAP's own operators."""

import math

import numpy as np

from ...arrays import Floats
from ...curves.course import Course
from ..rng import gp, rng
from .code import fold
from .trees import DETOUR, LINE, Apex, DetourTree, random_detours


def crossover(one: DetourTree, other: DetourTree) -> tuple[DetourTree, DetourTree]:
    """Mostly trades the stretches between two places where the parents come close."""
    parents = np.vstack([one.polygon, other.polygon])
    if rng.random() < 0.1:
        children = gp.cxOnePoint(one, other)
    else:
        children = _trade_stretches(one.polygon, other.polygon)
    for child in children:
        child.parents = parents
    return children


def _trade_stretches(a: Floats, b: Floats) -> tuple[DetourTree, DetourTree]:
    cuts = []
    for _ in range(2):
        drawn = [rng.randrange(len(a)) for _ in range(2)]
        gaps = np.square(a[drawn, None, :3] - b[None, :, :3]).sum(axis=2)
        pick, nearest = divmod(int(gaps.argmin()), len(b))
        cuts.append((min(drawn[pick] + 1, len(a) - 1), min(nearest + 1, len(b) - 1)))
    (a0, b0), (a1, b1) = sorted(cuts)
    if a0 == a1 or b1 <= b0:
        a1, b1 = len(a) - 1, len(b) - 1
    return (
        DetourTree.from_flat(*fold(np.vstack([a[:a0], b[b0:b1], a[a1:]]))),
        DetourTree.from_flat(*fold(np.vstack([b[:b0], a[a0:a1], b[b1:]]))),
    )


def mutate(tree: DetourTree, course: Course, height: float) -> tuple[DetourTree]:
    """Regrows, straightens or displaces one detour, or a stretch of neighbouring corners."""
    if hasattr(tree, "polygon") and not len(tree.parents):
        tree.parents = tree.polygon
    size = (course.span + 4 * course.turn_radius) * 10 ** rng.uniform(-2.5, -0.2)
    draw = rng.random()
    if draw < 0.35 and tree.fitness.valid and len(tree.polygon) > 2:
        return (_displace_stretch(tree, size, height),)
    place = rng.choice([n for n, node in enumerate(tree) if type(node) is not Apex])
    if draw < 0.55 and tree[place] is DETOUR:
        along, left, up, radius = tree[place + 1].value
        along, left = rng.gauss(along, size), rng.gauss(left, size)
        tree[place + 1] = Apex((along, left, rng.gauss(up, min(size, height) / 3), radius))
    elif draw < 0.7 and tree[place] is DETOUR:
        tree[tree.searchSubtree(place)] = [LINE]
    else:
        tree[tree.searchSubtree(place)] = random_detours(course, size, height, rng.randint(1, 2))
    return (tree,)


def _displace_stretch(tree: DetourTree, size: float, height: float) -> DetourTree:
    """Shifts a few corners, or drops them: the way to the other side of a zone, or over it."""
    polygon = tree.polygon.copy()
    first = rng.randrange(1, len(polygon) - 1)
    last = min(first + 1 + int(rng.expovariate(0.5)), len(polygon) - 1)
    draw, angle = rng.random(), rng.uniform(0, math.tau)
    if draw < 0.3:
        polygon = np.delete(polygon, np.s_[first:last], axis=0)
    elif draw < 0.7 or not height:
        polygon[first:last, :2] += size * math.cos(angle), size * math.sin(angle)
    else:
        polygon[first:last, 2] += rng.gauss(0, min(size, height))
    child = DetourTree.from_flat(*fold(polygon))
    child.parents = tree.parents
    return child
