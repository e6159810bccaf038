"""The paper's variation and fitness, as a method of the shared loop."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, islice, tee

import numpy as np

from ...airspace.space import Space
from ...arrays import Floats
from ...errors import PlannerError, Status
from ..method import Leg, Method
from ..rng import gp, rng
from ..thread_pool import ThreadPool
from .curve import layout_of, path_of
from .scoring import BREACH, UNSCORED, rules_of, score_trees
from .trees import PRIMITIVES, FunctionTree
from .validators import VALIDATORS, Validator

Verdict = tuple[float, float, float, bool]  # the arguments of `Individual.judge`

_BATCH = 32  # trees in one compiled call
_NOTICEABLE = 1e-3  # a relative gain, where there are restarts
_REMEMBERED = 100_000  # genomes. Nearly every repeat is of a recent one.


class Paper(Method):
    """A tree with a fitness is never changed, so it passes into a generation without a copy."""

    streams = True

    def __init__(self, leg: Leg, pool: ThreadPool) -> None:
        super().__init__(leg, pool)
        settings = leg.settings
        self._layout, self._rules = layout_of(leg.course, settings), rules_of(settings)
        slow = VALIDATORS.get(settings.validator)  # the compiled one is part of the scoring
        self._validator = slow(leg, pool) if slow else None
        self.restart_after = settings.restart_after
        self._verdicts: dict[bytes, Verdict | None] = {}  # by genome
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

    def offspring(self, parents: Iterable[FunctionTree]) -> list[FunctionTree]:
        """A child that breaks a size limit gives way to its parent."""
        parents, fallbacks = tee(parents)
        pairs = zip(self.evaluated(self._bred(parents)), fallbacks, strict=False)
        return self._survivors(child if child.fitness.wvalues else one for child, one in pairs)

    def path(self, individual: FunctionTree) -> Floats:
        return self._path(individual.genome())

    def parse(self, expression: str) -> FunctionTree:
        return FunctionTree.parse(expression)

    def is_gain(self, old: float, new: float) -> bool:
        return new < old * (1 - _NOTICEABLE if self.restart_after else 1)

    def evaluated(self, trees: Iterable[FunctionTree]) -> list[FunctionTree]:
        """The trees in order. One that is too high gets no fitness, and a halt cuts them short."""
        if len(self._verdicts) > _REMEMBERED:
            self._verdicts.clear()
        seen: list[FunctionTree] = []
        waiting: list[tuple[FunctionTree, bytes]] = []
        for genomes, scores in self.pool.map(self._score, self._batches(trees, seen, waiting)):
            for genome, score in zip(genomes, scores, strict=True):
                self._verdicts[genome] = self._verdict(genome, *score)
        for tree, genome in waiting:
            if verdict := self._verdicts[genome]:
                tree.judge(*verdict)
        return seen

    def _random_tree(self) -> FunctionTree:
        settings = self.leg.settings
        while True:  # the settings promise that a tree of the least height fits
            nodes = gp.genHalfAndHalf(
                PRIMITIVES, settings.initial_min_height, settings.initial_max_height
            )
            if len(nodes) <= settings.max_tree_size:
                return FunctionTree(nodes)

    def _bred(self, parents: Iterator[FunctionTree]) -> Iterator[FunctionTree]:
        """DEAP's varAnd, copying only the trees that change."""
        settings = self.leg.settings
        while pair := [*islice(parents, 2)]:
            children = pair
            if len(pair) == 2 and rng.random() < settings.crossover_rate:
                children = gp.cxOnePoint(FunctionTree(pair[0]), FunctionTree(pair[1]))
            for parent, child in zip(pair, children, strict=True):
                if rng.random() < settings.mutation_rate:
                    (child,) = gp.mutUniform(FunctionTree(child), self._graft, PRIMITIVES)
                yield child if len(child) <= settings.max_tree_size else parent

    def _batches(
        self,
        trees: Iterable[FunctionTree],
        seen: list[FunctionTree],
        waiting: list[tuple[FunctionTree, bytes]],
    ) -> Iterator[list[bytes]]:
        """The new genomes, as the trees are bred. Those without a fitness join `waiting`."""
        batch: list[bytes] = []
        verdicts, halt = self._verdicts, self.pool.halt
        for tree in trees:
            seen.append(tree)
            if tree.fitness.wvalues:
                continue
            genome = tree.genome()
            if verdict := verdicts.get(genome):
                tree.judge(*verdict)
                continue
            waiting.append((tree, genome))
            if genome not in verdicts:
                verdicts[genome] = None
                batch.append(genome)
            if len(batch) == _BATCH:
                yield batch
                batch = []
                if self.pool.threads > 1:
                    time.sleep(0)  # a worker needs the GIL to start, and would wait 5 ms for it
            if halt[0]:
                return
        if batch:
            yield batch

    def _score(self, genomes: list[bytes]) -> tuple[list[bytes], list[list[float]]]:
        return genomes, self._scores(genomes, self.leg.space).tolist()

    def _scores(self, genomes: list[bytes], space: Space) -> Floats:
        codes = np.frombuffer(b"".join(genomes), np.uint8)
        ends = np.array([*accumulate(map(len, genomes))], np.int64)
        course, halt = self.leg.course, self.pool.halt
        return score_trees(codes, ends, self._layout, space, course, self._rules, halt)

    def _verdict(self, genome: bytes, cost: float, fitness: float, breach: float) -> Verdict | None:
        """The chosen validator sets the penalty, but the compiled test says what is valid."""
        settings, clear = self.leg.settings, breach == 0
        if cost == UNSCORED:
            return None
        if self._validator and math.isfinite(cost):
            breach = self._breach_by(self._validator, genome)
            if self.pool.halted:
                return None
        self.evaluations += 1
        if math.isinf(breach) or (breach and settings.invalid_paths == "delete"):
            return math.inf, math.inf, cost, clear
        if self._rules.quantified:
            return 0.0, fitness + settings.intersection_weight * breach, cost, clear
        return 0.0, fitness + settings.invalid_penalty * bool(breach), cost, clear

    def _breach_by(self, validator: Validator, genome: bytes) -> float:
        if self.pool.halted:
            return math.inf
        breach = float(self._scores([genome], validator.space)[0, BREACH])
        if self._rules.quantified or not breach:
            breach += validator.intersection(self._path(genome), self._rules.quantified)
        return breach

    def _path(self, genome: bytes) -> Floats:
        return path_of(np.frombuffer(genome, np.uint8), self._layout)

    def _survivors(self, trees: Iterable[FunctionTree]) -> list[FunctionTree]:
        if self.leg.settings.invalid_paths == "delete":
            return [tree for tree in trees if not tree.fault]
        return list(trees)
