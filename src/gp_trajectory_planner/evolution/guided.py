"""Method `guided`: `free`, with coarse routes written as trees into the population."""

import math
import random
from collections.abc import Sequence
from functools import partial

from ..arrays import Floats
from ..routes.scout import Scout
from .crew import Crew
from .detour_code import fold
from .detour_trees import DetourTree
from .free import Free, Source
from .method import Leg

_FIRST_ROUTES = 4
_LATER_ROUTES = 2  # that join each generation, against stagnation


class Guided(Free):
    restart_after = 0

    def __init__(self, leg: Leg, crew: Crew) -> None:
        super().__init__(leg, crew)
        self._scout = Scout(leg.space, leg.exact_space, leg.course, crew.halt)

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
        return trees + self.developed(self._routes(_FIRST_ROUTES))

    def offspring(self, parents: list[DetourTree]) -> list[DetourTree]:
        routes = self._routes(min(_LATER_ROUTES, len(parents) // 2))
        return self.developed([*routes, *self.bred(parents[len(routes) :])])

    def _routes(self, count: int) -> list[Source]:
        return [partial(self._route, random.getrandbits(32)) for _ in range(count)]

    def _route(self, seed: int) -> DetourTree | None:
        route = self._scout.another_route(self.rival, seed)
        return None if route is None else DetourTree.from_flat(*fold(route))
