"""The paper's variation and fitness, as a method of the shared loop."""

import math
import random
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate

import numpy as np
from deap import gp

from ...airspace.space import Space
from ...arrays import Floats
from ...errors import PlannerError, Status
from ..crew import Crew
from ..method import Leg, Method
from .curve import layout_of, path_of
from .scoring import BREACH, UNSCORED, rules_of, score_trees
from .trees import PRIMITIVES, FunctionTree
from .validators import VALIDATORS

Batch = dict[bytes, FunctionTree]  # by genome

_BATCH = 64  # trees in one compiled call
_REMEMBERED = 20_000  # genomes. Nearly every repeat is of a recent one.


class Paper(Method):
    """Equal genomes share one individual, which is never changed once it has a fitness."""

    def __init__(self, leg: Leg, crew: Crew) -> None:
        super().__init__(leg, crew)
        settings = leg.settings
        self._layout, self._rules = layout_of(leg.course, settings), rules_of(settings)
        slow = VALIDATORS.get(settings.validator)  # the compiled one is part of the scoring
        self._validator = slow(leg, crew) if slow else None
        self._known: Batch = {}
        self._graft = partial(
            gp.genFull, min_=settings.mutation_min_height, max_=settings.mutation_max_height
        )

    def first_generation(self, known: Sequence[Floats]) -> list[FunctionTree]:
        layout = self._layout
        if layout.planar and layout.first[:2] == layout.last[:2]:
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"with dimensions 2 there is no curve from {layout.start} to {layout.goal}, "
                "which lie on one vertical",
            )
        trees = self.evaluated(self._random_tree() for _ in range(self.leg.settings.population))
        return self._survivors(tree for tree in trees if tree.fitness.wvalues)

    def offspring(self, parents: list[FunctionTree]) -> list[FunctionTree]:
        """A child that breaks a size limit gives way to its parent."""
        pairs = zip(self.evaluated(self._bred(parents)), parents, strict=False)
        return self._survivors(child if child.fitness.wvalues else one for child, one in pairs)

    def path(self, individual: FunctionTree) -> Floats:
        return path_of(np.frombuffer(individual.genome(), np.uint8), self._layout)

    def parse(self, expression: str) -> FunctionTree:
        return FunctionTree.parse(expression)

    def evaluated(self, trees: Iterable[FunctionTree]) -> list[FunctionTree]:
        """The trees in order. One that is too high has no fitness, and a halt cuts them short."""
        if len(self._known) > _REMEMBERED:
            self._known = {}
        found: list[FunctionTree] = []
        for batch, scores in self.crew.map(self._score, self._batches(trees, found)):
            for tree, (cost, fitness, breach) in zip(batch.values(), scores, strict=True):
                if cost != UNSCORED:
                    self._judge(tree, cost, fitness, breach)
        return found

    def _random_tree(self) -> FunctionTree:
        settings = self.leg.settings
        while True:  # the settings promise that a tree of the least height fits
            nodes = gp.genHalfAndHalf(
                PRIMITIVES, settings.initial_min_height, settings.initial_max_height
            )
            if len(nodes) <= settings.max_tree_size:
                return FunctionTree(nodes)

    def _bred(self, parents: list[FunctionTree]) -> Iterator[FunctionTree]:
        """DEAP's varAnd, copying only the trees that change."""
        settings = self.leg.settings
        for index in range(0, len(parents), 2):
            pair = children = parents[index : index + 2]
            if len(pair) == 2 and random.random() < settings.crossover_rate:
                children = gp.cxOnePoint(FunctionTree(pair[0]), FunctionTree(pair[1]))
            for parent, child in zip(pair, children, strict=True):
                if random.random() < settings.mutation_rate:
                    (child,) = gp.mutUniform(FunctionTree(child), self._graft, PRIMITIVES)
                yield child if len(child) <= settings.max_tree_size else parent

    def _batches(self, trees: Iterable[FunctionTree], found: list[FunctionTree]) -> Iterator[Batch]:
        """The new genomes, as they are bred. Every tree, or its known twin, joins `found`."""
        batch: Batch = {}
        halt = self.crew.halt
        for tree in trees:
            if not tree.fitness.wvalues:
                if halt[0]:
                    return
                genome = tree.genome()
                if genome in self._known:
                    tree = self._known[genome]
                else:
                    self._known[genome] = batch[genome] = tree
            found.append(tree)
            if len(batch) == _BATCH:
                yield batch
                batch = {}
        if batch:
            yield batch

    def _score(self, batch: Batch) -> tuple[Batch, list[list[float]]]:
        return batch, self._scores(batch, self.leg.space).tolist()

    def _scores(self, genomes: Collection[bytes], space: Space) -> Floats:
        codes = np.frombuffer(b"".join(genomes), np.uint8)
        ends = np.array([*accumulate(map(len, genomes))], np.int64)
        course, halt = self.leg.course, self.crew.halt
        return score_trees(codes, ends, self._layout, space, course, self._rules, halt)

    def _judge(self, tree: FunctionTree, cost: float, fitness: float, breach: float) -> None:
        """The chosen validator sets the penalty, but the compiled test says what is valid."""
        settings, clear = self.leg.settings, breach == 0
        if self._validator and math.isfinite(cost):
            if self.crew.halted:
                return
            breach = float(self._scores([tree.genome()], self._validator.space)[0, BREACH])
            if self._rules.quantified or not breach:
                breach += self._validator.intersection(self.path(tree), self._rules.quantified)
            if self.crew.halted:
                return
        self.evaluations += 1
        if math.isinf(breach) or (breach and settings.invalid_paths == "delete"):
            tree.judge(math.inf, math.inf, cost, clear)
        elif self._rules.quantified:
            tree.judge(0.0, fitness + settings.intersection_weight * breach, cost, clear)
        else:
            tree.judge(0.0, fitness + settings.invalid_penalty * bool(breach), cost, clear)

    def _survivors(self, trees: Iterable[FunctionTree]) -> list[FunctionTree]:
        if self.leg.settings.invalid_paths == "delete":
            return [tree for tree in trees if not tree.fault]
        return list(trees)
