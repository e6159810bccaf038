"""The evolution of one leg, a generation at a time, for every method."""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from deap import tools

from ..airspace.check import check_path
from ..arrays import Floats
from .individual import Individual
from .method import Method


class Evolution:
    """`best` is the fittest individual ever seen whose path has passed the exact check."""

    def __init__(self, method: Method, known: Sequence[Floats] = ()) -> None:
        self.method, self.settings = method, method.leg.settings
        self.best: Individual | None = None
        self.path: Floats = np.empty((0, 3))
        self._cruising = self.settings.updated({"vertical_legs": False, "escape_clearance": False})
        self._overall, self._since_restart = _Stall(method), _Stall(method)
        self._begin(known)

    def step(self) -> None:
        if not self.population or 0 < self.method.restart_after <= self._since_restart.idle:
            self._since_restart = _Stall(self.method)
            self._begin(())
            return
        size = self.settings.population
        elite = list(self.hall_of_fame)[: size - 1] if self.settings.elitism else []
        parents = self._select(size - len(elite))
        self._admit(self.method.offspring(parents), elite)

    @property
    def out_of_patience(self) -> bool:
        return 0 < self.settings.patience <= self._overall.idle

    def _begin(self, known: Sequence[Floats]) -> None:
        self.hall_of_fame = tools.HallOfFame(self.settings.hall_of_fame, similar=_same_fitness)
        self._admit(self.method.first_generation(known), [])

    def _select(self, count: int) -> list[Individual]:
        settings = self.settings
        if not settings.double_tournament:
            return tools.selTournament(self.population, count, settings.tournament_size)
        return tools.selDoubleTournament(
            self.population,
            count,
            settings.tournament_size,
            settings.parsimony_size,
            settings.fitness_first,
        )

    def _admit(self, newcomers: list[Individual], elite: list[Individual]) -> None:
        self.population = elite + newcomers
        newcomers = sorted(newcomers, key=attrgetter("fitness.wvalues"), reverse=True)
        self._check_the_best(newcomers)
        if len(self.hall_of_fame) == self.hall_of_fame.maxsize:
            bar = self.hall_of_fame[-1].fitness.wvalues
            newcomers = [one for one in newcomers if one.fitness.wvalues > bar]
        self.hall_of_fame.update(newcomers)
        leader = self.hall_of_fame[0] if len(self.hall_of_fame) else None
        self._overall.note(leader)
        self._since_restart.note(leader)

    def _check_the_best(self, ranked: list[Individual]) -> None:
        for individual in ranked:
            if self.best is not None and individual.fitness.wvalues <= self.best.fitness.wvalues:
                return
            if individual.clear:
                path = self.method.path(individual)
                if not check_path(self.method.leg.airspace, path, self._cruising):
                    self.best, self.path = individual, path
                    return
                individual.clear = False
                if self.method.crew.halted:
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


def _same_fitness(one: Individual, other: Individual) -> bool:
    """Trees that differ only in dead code would otherwise fill the hall of fame."""
    return bool(one.fitness.wvalues == other.fitness.wvalues)
