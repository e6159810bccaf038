"""Method `free`: detour trees, evolved from random ones."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ...airspace.check import zones_hit
from ...airspace.index import EAST, NORTH, ROOT, SOUTH, WEST
from ...arrays import Floats
from ..method import Leg, Method
from ..rng import rng
from ..thread_pool import ThreadPool
from .code import develop, fold
from .operators import crossover, mutate
from .trees import DetourTree, random_detours

# Makes a tree, or fails to. It runs on any thread, so it must not draw from `rng`.
Source = Callable[[], DetourTree | None]
Task = tuple[DetourTree | Source, int, object]  # with a seed, and weights in case it has none

_MOVES = 12_000  # of local search for one tree, and as many again for every 25 corners
_MOST_IF_FLOWN = 2 * _MOVES  # the optimiser pulls a winding route taut anyway, and needs the time
_NOTICEABLE = 1e-4  # a relative gain
_DOUBT = 1.04  # a route that seems this much dearer than another may yet give the better flight


class Free(Method):
    """A memetic algorithm: every child is tuned by local search, and keeps what that finds.

    The population starts afresh when it has stalled.
    """

    restart_after = 6

    def __init__(self, leg: Leg, pool: ThreadPool) -> None:
        super().__init__(leg, pool)
        self.space = leg.space
        self.rival = math.inf  # the best valid fitness since the population was founded
        self._height = (leg.space.high[2] - leg.space.low[2]) / 2

    @cached_property
    def _scale(self) -> float:
        """Only random trees need it, and in a cloud it would delay the first flight."""
        return _scale_of(self.leg)

    def first_generation(self, known: Sequence[Floats]) -> list[DetourTree]:
        self.rival = math.inf
        if self.pool.halted:
            return []
        trees = [self.adapted(polygon) for polygon in known]
        trees += [self.random_tree() for _ in range(self.leg.settings.population - len(trees))]
        return self.developed(trees)

    def offspring(self, parents: list[DetourTree]) -> list[DetourTree]:
        return self.developed(self.bred(parents))

    def path(self, individual: DetourTree) -> Floats:
        return individual.path.copy()

    def parse(self, expression: str) -> DetourTree:
        return self.develop(DetourTree.parse(expression), seed=0, budget=0)

    def warm_start(self, population: list[DetourTree]) -> list[Floats]:
        distinct = {round(tree.score, 1): tree for tree in population if tree.clear}
        return [distinct[score].polygon for score in sorted(distinct)[:8]]

    def is_gain(self, old: float, new: float) -> bool:
        return new < old * (1 - _NOTICEABLE)

    def bred(self, parents: list[DetourTree]) -> Iterator[DetourTree]:
        """DEAP's varAnd, as a generator, so that evaluation starts with the first child."""
        settings = self.leg.settings
        for index in range(0, len(parents), 2):
            pair = parents[index : index + 2]
            children: Sequence[DetourTree] = [copy.deepcopy(parent) for parent in pair]
            if len(pair) == 2 and rng.random() < settings.crossover_rate:
                children = crossover(*children)
                for child in children:
                    del child.fitness.values
            for parent, child in zip(pair, children, strict=True):
                if rng.random() < settings.mutation_rate:
                    (child,) = mutate(child, self.leg.course, self._height)
                    del child.fitness.values
                if self.leg.weights:
                    child.weights = self.leg.weights.varied(parent.weights)
                    del child.fitness.values
                yield child if len(child) <= max(settings.max_tree_size, len(parent)) else parent

    def developed(self, trees: Iterable[DetourTree | Source]) -> list[DetourTree]:
        """Tunes and scores the trees that have no fitness yet, on all threads."""
        ready: list[DetourTree] = []

        def tasks() -> Iterator[Task]:
            for tree in trees:
                if isinstance(tree, DetourTree) and tree.fitness.valid:
                    ready.append(tree)
                elif not self.pool.halted or (
                    isinstance(tree, DetourTree) and not self.evaluations
                ):
                    yield (
                        tree,
                        rng.getrandbits(32),
                        self.leg.weights and self.leg.weights.varied(None),
                    )

        fresh = [tree for tree in self.pool.map(self._work, tasks()) if tree is not None]
        self.evaluations += len(fresh)
        doubt = _DOUBT if self.leg.is_optimised else 1.0
        rivals = (tree for tree in fresh if tree.clear and self._is_plain(tree))
        self.rival = min([self.rival, *(doubt * tree.score for tree in rivals)])
        return fresh + ready

    def adapted(self, polygon: Floats) -> DetourTree:
        """An earlier search's polygon as a tree, joined where it is nearest to the new start."""
        course = self.leg.course
        starts, steps = polygon[:-1, :3], np.diff(polygon[:, :3], axis=0)
        shares = ((course.start - starts) * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-12)
        nearest = starts + steps * shares.clip(0, 1)[:, None]
        passed = int(np.linalg.norm(nearest - course.start, axis=1).argmin())
        rows = np.vstack([(*course.start, 0), polygon[passed + 1 : -1], (*course.goal, 0)])
        tree = DetourTree.from_flat(*fold(rows))
        tree.parents = polygon
        return tree

    def _is_plain(self, tree: DetourTree) -> bool:
        """Whether a tree is priced by the objective's own weights, as the `rival` is."""
        return not self.leg.weights or tree.weights == self.leg.weights.ends[0]

    def random_tree(self) -> DetourTree:
        course = self.leg.course
        size = self._scale * 10 ** rng.uniform(-1.5 if rng.random() < 0.5 else -0.5, 0.1)
        return DetourTree(random_detours(course, size, self._height, rng.randint(1, 4)))

    def _work(self, task: Task) -> DetourTree | None:
        source, seed, weights = task
        if self.pool.halt[0] and math.isfinite(self.rival):
            return None
        tree = source if isinstance(source, DetourTree) else source()
        if tree is None:
            return None
        tree.weights = tree.weights or weights
        return self.tuned(tree, seed)

    def tuned(self, tree: DetourTree, seed: int) -> DetourTree:
        """`develop`, with the budget that suits the tree's size."""
        budget = _MOVES + _MOVES * len(tree) // 75
        return self.develop(
            tree, seed, min(budget, _MOST_IF_FLOWN) if self.leg.is_optimised else budget
        )

    def develop(self, tree: DetourTree, seed: int, budget: int) -> DetourTree:
        """A new tree: this one after `budget` moves of local search, with its path and fitness."""
        most_corners = (self.leg.settings.max_tree_size - 1) // 3
        shape, apexes, polygon, path, fault, fitness, cost = develop(
            self.space,
            self.leg.weights.course(tree.weights)
            if self.leg.weights and tree.weights
            else self.leg.course,
            *tree.flat(),
            tree.parents,
            self.rival if self._is_plain(tree) else math.inf,
            budget,
            most_corners,
            seed,
            self.pool.halt,
        )
        tuned = DetourTree.from_flat(shape, apexes)
        tuned.polygon, tuned.path = polygon[:, :4].copy(), path.copy()
        tuned.weights = tree.weights
        tuned.judge(fault, fitness, cost, clear=fault == 0)
        return tuned


def _scale_of(leg: Leg) -> float:
    """How far a detour may have to go: the leg's length, or the width of a zone across it."""
    course, space = leg.course, leg.space
    roots = space.zones[zones_hit(space, course.start, course.goal), ROOT].astype(int)
    boxes = space.wall_nodes[roots]
    widths = boxes[:, [EAST, NORTH]] - boxes[:, [WEST, SOUTH]]
    return max(course.span + 4 * course.turn_radius, min(widths.max(initial=0), 10 * course.span))
