"""Method `guided`: method `free`, seeded with the routes of graph searches."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from ...arrays import Floats
from ...routes.scout import Scout
from ..method import Leg
from ..rng import rng
from ..thread_pool import ThreadPool
from .code import fold
from .free import Free, Source
from .trees import DetourTree

_FIRST_ROUTES = 2  # after the very first
_REROUTES = 3  # parents in each generation that get another route for one stretch
_WIDER = 1.25  # times the rival: what a route may cost at another end of a front
_MANY_CORNERS = 100  # tuning one such route can take all the time, so the others wait
_CLOSING = 2.5e-4  # seconds for each corner, to write out, check and time the answer
_EARLY = 6  # generations that each get a new route; later every second one does


class Guided(Free):
    restart_after = 0

    def __init__(self, leg: Leg, pool: ThreadPool) -> None:
        super().__init__(leg, pool)
        self._scout = Scout(leg.space, leg.exact_space, leg.course, pool.halt)
        self._generation, self._drawn, self._has_choices = 0, 0, True

    def seeds(self, known: Sequence[Floats]) -> Iterator[list[DetourTree]]:
        """An earlier search's routes; or else the first route, then that tuned, then others."""
        if self.pool.halted:
            return
        if known:
            yield self.developed([self.adapted(polygon) for polygon in known])
        if math.isfinite(self.rival):
            return  # an earlier path could be mended; routes join in later generations
        route = self._scout.first_route(rng.getrandbits(32))
        if route is None:
            yield self.first_generation(())
            return
        self.space = self._scout.space
        ends = self.leg.weights.ends if self.leg.weights else [None]
        winding = len(route) > _MANY_CORNERS
        if winding:
            self.pool.reserve(min(_CLOSING * len(route), self.leg.settings.time_limit / 4))
        elif self.leg.is_optimised:  # the optimiser pulls it taut anyway
            raw = self.develop(_tree_of(route, ends[0]), seed=0, budget=0)
            raw.is_tuned, self.evaluations = False, self.evaluations + 1
            if raw.clear:
                yield [raw]
        yield self.developed([_tree_of(route, weights) for weights in ends])
        if not (winding and math.isfinite(self.rival)):
            yield self.developed(self._routes(_FIRST_ROUTES))

    def offspring(self, parents: list[DetourTree]) -> list[DetourTree]:
        self._generation += 1
        due = math.isinf(self.rival) or self._generation <= _EARLY or self._generation % 2
        if self._generation == 1 and not self.pool.halted:
            self._has_choices = self._scout.has_choices(self.rival)
        sources = (
            self._routes(1) if due and (self._has_choices or self._drawn < _FIRST_ROUTES) else []
        )
        if self._generation == 1 and not self.pool.halted:
            route = self._scout.overlooked(self.rival)
            if route is not None:
                sources.append(partial(DetourTree.from_flat, *fold(route)))
        reroutes = _REROUTES if self.leg.settings.mutation_rate else 0
        for parent in parents[: min(reroutes, len(parents) // 3)]:
            if len(parent.polygon) > 2 and math.isfinite(parent.score):
                sources.append(partial(self._rerouted, parent.polygon, rng.getrandbits(32)))
        return self.developed(chain(sources, self.bred(parents[len(sources) :])))

    def _rerouted(self, polygon: Floats, seed: int) -> DetourTree | None:
        route = self._scout.rerouted(polygon, seed)
        if route is None:
            return None
        tree = DetourTree.from_flat(*fold(route))
        tree.parents = polygon
        return tree

    def _routes(self, count: int) -> list[Source]:
        """Sources of new routes. The second, and every fourth after it, is a thorough search."""
        numbers = range(self._drawn, self._drawn + count)
        self._drawn += count
        seeded = [(n % 4 != 1, rng.getrandbits(32)) for n in numbers]
        if not self.leg.weights:
            return [partial(self._route, self._scout, self.rival, *each) for each in seeded]
        sources: list[Source] = []
        for weights in self.leg.weights.ends[1:]:
            course = self.leg.weights.course(weights)
            scout = Scout(self.space, self.leg.exact_space, course, self.pool.halt)
            rival = self.rival * (1 + course.pace.toll) if self.space.has_soft_zones else self.rival
            sources.append(partial(self._route, scout, _WIDER * rival, *seeded[-1], weights))
        return [partial(self._route, self._scout, self.rival, *seeded[0]), *sources]

    @staticmethod
    def _route(
        scout: Scout, rival: float, quick: bool, seed: int, weights: object = None
    ) -> DetourTree | None:
        route = scout.another_route(rival, quick, seed)
        return None if route is None else _tree_of(route, weights)


def _tree_of(route: Floats, weights: object) -> DetourTree:
    tree = DetourTree.from_flat(*fold(route))
    tree.weights = weights
    return tree
