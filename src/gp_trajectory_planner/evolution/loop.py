"""The generational loop of one population, for every method: select, breed, evaluate, admit.

Selection is by tournament with elitism, or by NSGA-II where the individuals trade several costs.
"""

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
from deap import tools

from ..arrays import Floats
from . import pareto
from .individual import Individual
from .method import Method
from .rng import selection

_TOURNAMENTS = 32  # between two looks at the clock
_RANK = "fitness.wvalues"  # a plain tuple compares much faster than a Fitness
_COSTS = attrgetter("costs")


class Evolution:
    """`best` is the fittest individual ever seen whose path has passed the exact check."""

    def __init__(
        self,
        method: Method,
        evaluate: Callable[[list[Any]], None] | None = None,
        known: Sequence[Floats] = (),
        has_enough: Callable[[bool], bool] = lambda _: False,
    ) -> None:
        """Makes generation 0, from the method's seeds and the polygons `known` from earlier.

        `evaluate` gives new individuals the fitness of their flights; without it, the method's own
        stands. After each batch of seeds, `has_enough` is told whether one is valid, and may put
        the other batches off until the next step.
        """
        self.method, self.settings, self._evaluate = method, method.leg.settings, evaluate
        self.best: Individual | None = None
        self.path: Floats = np.empty((0, 3))
        self._is_pareto = bool(method.leg.weights and evaluate)
        self._overall, self._since_restart = _Stall(method), _Stall(method)
        self._begin(known, has_enough)

    def step(self) -> None:
        if not self.population or 0 < self.method.restart_after <= self._since_restart.idle:
            self._since_restart = _Stall(self.method)
            self._begin((), lambda _: False)
            return
        for batch in self._seeds:  # those that were put off
            self._admit(batch, self.population)
        size = self.settings.population
        if self._is_pareto:
            elite, parents = self.population, iter(pareto.parents(self.population, _COSTS, size))
        else:
            elite = list(self.hall_of_fame)[: size - 1] if self.settings.elitism else []
            parents = self._select(size - len(elite))
        with _without_collections():
            children = self.method.offspring(parents if self.method.streams else list(parents))
            self._admit(children, elite)
        self._note_progress()

    @property
    def out_of_patience(self) -> bool:
        return 0 < self.settings.patience <= self._overall.idle

    def _begin(self, known: Sequence[Floats], has_enough: Callable[[bool], bool]) -> None:
        self.hall_of_fame = tools.HallOfFame(self.settings.hall_of_fame)
        self.population: list[Any] = []
        self._seeds = self.method.seeds(known)
        for batch in self._seeds:
            self._admit(batch, self.population)
            if has_enough(self.best is not None):
                break
        self._note_progress()

    def _note_progress(self) -> None:
        leader = self.hall_of_fame[0] if len(self.hall_of_fame) else None
        self._overall.note(leader)
        self._since_restart.note(leader)

    def _select(self, count: int) -> Iterator[Individual]:
        """Parents; fewer than asked for if the search is halted among the tournaments."""
        settings, size = self.settings, self.settings.tournament_size
        select = partial(selection.selTournament, tournsize=size)
        if settings.double_tournament:
            select = partial(
                selection.selDoubleTournament,
                fitness_size=size,
                parsimony_size=settings.parsimony_size,
                fitness_first=settings.fitness_first,
            )
        for done in range(0, count, _TOURNAMENTS):
            if self.method.pool.halted:
                return
            yield from select(self.population, min(count - done, _TOURNAMENTS), fit_attr=_RANK)

    def _admit(self, newcomers: list[Individual], elite: list[Individual]) -> None:
        if self._evaluate and (fresh := [one for one in newcomers if not one.is_rated]):
            self._evaluate(fresh)
            for one in fresh:
                one.is_rated = True
            newcomers = self.method.learn(newcomers)
        self.population = elite + newcomers
        if self._is_pareto:
            distinct = list({one.costs: one for one in reversed(self.population)}.values())
            self.population = pareto.survivors(distinct, _COSTS, self.settings.population)
        newcomers = sorted(newcomers, key=attrgetter(_RANK), reverse=True)
        self._check_the_best(newcomers)
        self._update_hall_of_fame(newcomers)

    def _update_hall_of_fame(self, ranked: list[Individual]) -> None:
        """Updates the hall of fame, with one place for each fitness.

        Otherwise trees that differ only in dead code would fill it. DEAP's `HallOfFame.update`
        would compare every newcomer with every member.
        """
        hall = self.hall_of_fame
        taken = {member.fitness.wvalues for member in hall}
        for individual in ranked:
            if individual.fitness.wvalues in taken:
                continue
            if len(hall) == hall.maxsize:
                if individual.fitness < hall[-1].fitness:
                    return
                hall.remove(-1)
            hall.insert(individual)
            taken.add(individual.fitness.wvalues)

    def _check_the_best(self, ranked: list[Individual]) -> None:
        for individual in ranked:
            if self.best is not None and individual.fitness.wvalues <= self.best.fitness.wvalues:
                return
            if individual.clear:
                if self.method.is_valid(individual):
                    self.best, self.path = individual, self.method.path(individual)
                    return
                individual.clear = False
                if self.method.pool.halted:
                    return


class _Stall:
    """Counts the generations since the leader last gained."""

    def __init__(self, method: Method) -> None:
        self._is_gain = method.is_gain
        self._fault = self._score = math.inf
        self.idle = 0

    def note(self, leader: Individual | None) -> None:
        self.idle += 1
        if leader is None:
            return
        fault, score = leader.fault, leader.score
        same_fault = fault == self._fault
        if self._is_gain(self._fault, fault) or (same_fault and self._is_gain(self._score, score)):
            self._fault, self._score, self.idle = fault, score, 0


@contextmanager
def _without_collections() -> Iterator[None]:
    """While two generations are alive, Python would search the whole heap for cycles in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
