"""Method `guided`: `free`, with coarse routes written as trees into the population."""

import math
import random
from collections.abc import Sequence
from functools import partial
from itertools import chain

from ..arrays import Floats
from ..routes.scout import Scout
from .crew import Crew
from .detour_code import fold
from .detour_trees import DetourTree
from .free import Free, Source
from .method import Leg

_FIRST_ROUTES = 4
_REROUTES = 3  # parents in each generation that get another route for one stretch
_NEW_ROUTE_EVERY = 3  # generations, against stagnation; in each one while nothing is valid


class Guided(Free):
    restart_after = 0

    def __init__(self, leg: Leg, crew: Crew) -> None:
        super().__init__(leg, crew)
        self._scout = Scout(leg.space, leg.exact_space, leg.course, crew.halt)
        self._generation, self._has_choices = 0, True

    def first_generation(self, known: Sequence[Floats]) -> list[DetourTree]:
        trees = self.developed([self.adapted(polygon) for polygon in known])
        if math.isinf(self.rival):
            route = self._scout.first_route(random.getrandbits(32))
            if route is None:
                return trees + super().first_generation(())
            self.space = self._scout.space
            trees += self.developed([DetourTree.from_flat(*fold(route))])
        if self.leg.settings.stop_at_first_valid and math.isfinite(self.rival):
            return trees
        self._has_choices = self._scout.has_choices(self.rival)
        return trees + self.developed(self._routes(_FIRST_ROUTES if self._has_choices else 1))

    def offspring(self, parents: list[DetourTree]) -> list[DetourTree]:
        self._generation += 1
        due = math.isinf(self.rival) or not self._generation % _NEW_ROUTE_EVERY
        sources = self._routes(1) if due and self._has_choices else []
        for parent in parents[: min(_REROUTES, len(parents) // 3)]:
            if len(parent.polygon) > 2 and math.isfinite(parent.score):
                sources.append(partial(self._rerouted, parent.polygon, random.getrandbits(32)))
        return self.developed(chain(sources, self.bred(parents[len(sources) :])))

    def _rerouted(self, polygon: Floats, seed: int) -> DetourTree | None:
        route = self._scout.rerouted(polygon, seed)
        if route is None:
            return None
        tree = DetourTree.from_flat(*fold(route))
        tree.parents = polygon
        return tree

    def _routes(self, count: int) -> list[Source]:
        return [partial(self._route, random.getrandbits(32)) for _ in range(count)]

    def _route(self, seed: int) -> DetourTree | None:
        route = self._scout.another_route(self.rival, seed)
        return None if route is None else DetourTree.from_flat(*fold(route))
