"""The evaluator that the evolution loop calls: it flies the promising trees, and rates them all.

A tree of one leg is flown together with the best known routes of the other legs (cooperative
coevolution). Every flight goes into the archive.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..evolution.method import Method
from ..evolution.thread_pool import ThreadPool
from ..flight.vehicle import cruise_of
from ..trajectory.weights import Weights
from .archive import Archive
from .blending import Blending
from .candidate import Candidate, Polyline, Route
from .itinerary import Itinerary
from .surrogate import SLOTS, ParetoSurrogate, Surrogate, TimedSurrogate

WHOLE = -1  # in place of a leg's number: the population whose trees time the whole flight

_FRONT_REFINED, _FRONT_PAIRS = 10, 2  # in one generation: candidates refined, and pairs blended
_SAME_SIDE = 0.5  # of the separation: timed routes that are nowhere further apart are one


class Evaluator:
    """`methods` has the method of each population, by its leg's number or WHOLE."""

    def __init__(
        self, itinerary: Itinerary, methods: Mapping[int, Method], pool: ThreadPool
    ) -> None:
        self._itinerary, self._pool, settings = itinerary, pool, itinerary.vehicle
        self.archive = archive = Archive(itinerary)
        self._methods = methods
        self.turn: int | None = None  # the only leg whose trees are flown; None: any
        self.rounds = 0  # of the optimiser, so far
        self._cruise = cruise_of(itinerary.scene.vehicle, settings.objective)
        self._surrogates = {leg: self._surrogate(leg) for leg in methods}
        self._blending = archive.trade_offs and Blending(archive, methods, settings.max_energy)
        # The fittest route of each leg, with its fitness. A leg without a population is straight.
        self._leaders = {
            number: (math.inf, Route(np.array(leg.course[:2])))
            for number, leg in enumerate(itinerary.legs)
            if number not in methods and WHOLE not in methods
        }
        self._shared_overhead: float | None = None if len(itinerary.legs) > 1 else 0.0
        self._timed_as_line: list[Route] = []

    @property
    def busy(self) -> bool:
        """Whether the archive could still improve without a new tree."""
        return bool(self.archive.unfinished() or (self._blending and self._blending.has_parents))

    def evaluate(self, leg: int, trees: Sequence[Any]) -> None:
        """Flies some of a population's new trees, and gives each its fitness.

        They come with an estimate in metres of cruising, and leave with the objective's unit.
        """
        surrogate, unit = self._surrogates[leg], self._cruise.per_metre
        for tree in trees:
            tree.judge(tree.fault, tree.score * unit, tree.cost * unit, tree.clear)
        clear = [tree for tree in trees if tree.clear]
        routes = [Route(tree.path, tree, tree.score) for tree in clear]
        if routes and leg != WHOLE:
            self._leaders.setdefault(leg, (math.inf, routes[0]))
        has_context = leg == WHOLE or len(self._leaders) == len(self._itinerary.legs)
        is_over = self._pool.halted and self.archive.candidates
        if has_context and self.turn in (None, leg) and not is_over:
            self._fly(leg, clear)
        surrogate.rate([tree for tree in trees if tree.is_tuned or not self._was_flown(tree)])
        for tree, route in zip(clear, routes, strict=True):
            if leg != WHOLE and tree.score < self._leaders[leg][0]:
                self._leaders[leg] = tree.score, route

    def adopt(self, routes: Sequence[Route], longest_wait: float) -> None:
        """Archives a route for each leg as it stands, where no tree's fitness needs a flight.

        Among hours and traffic, its flight may first hover for `longest_wait` seconds.
        """
        itinerary, weights = self._itinerary, self.archive.weights
        if not itinerary.is_flown:
            line = Polyline(itinerary, routes, weights)
            self._pool.reserve(itinerary.closing_time([line.path]))
            if line.is_valid:
                self.archive.candidates = [line]
        else:
            steps = math.inf if itinerary.is_optimised and not itinerary.world.is_timed else 0
            self._advance([self._candidate(routes, weights, steps, longest_wait)])

    def refine(self) -> None:
        """The work on the archive alone, of a generation that has flown nothing."""
        self._advance(self._unfinished(0.0) + self._blends())

    def finish(self, hope: float = 0.0) -> None:
        """Refines the best flight, while that promises to save more than the share `hope`."""
        best = self.archive.best
        while best and best.still_to_gain > hope and not self._pool.halted:
            self._advance([best])

    def _fly(self, leg: int, trees: Sequence[Any]) -> None:
        """Runs a round for the trees that the surrogate chooses, and for unfinished flights."""
        archive, surrogate = self.archive, self._surrogates[leg]
        hope = 0.0 if archive.trade_offs else self._methods[leg].still_to_gain
        unfinished, blends, is_first = self._unfinished(hope), self._blends(), not archive.valid
        rival = self._leaders[leg][0] if leg != WHOLE else math.inf
        if leg == WHOLE and archive.valid:
            rival = archive.score(archive.best_for(archive.weights)) * self._cruise.per_second
        count = max(
            surrogate.slots - (len(blends) if archive.trade_offs else bool(unfinished)),
            2 * bool(blends),
        )
        chosen = surrogate.choose(trees, count, math.inf if is_first else rival)
        fresh = [self._candidate_of(leg, tree) for tree in chosen]
        if not archive.trade_offs:
            del unfinished[max(SLOTS - len(fresh), leg == WHOLE) :]
        self._advance(fresh + blends + unfinished)
        if is_first and not self._itinerary.legs[0].settings.stop_at_first_valid:
            self.finish(hope)  # at once: under a tight limit, that gains more than other routes
        for tree, candidate in zip(chosen, fresh, strict=True):
            surrogate.learn(tree, candidate, self._overhead(candidate))

    def _was_flown(self, tree: Any) -> bool:
        """Whether an untuned tree has had its own flight, and so has its fitness already."""
        return not self.archive.trade_offs and any(
            route.tree is tree for each in self.archive.valid for route in each.routes
        )

    def _unfinished(self, hope: float) -> list[Candidate]:
        """A round costs as much as a generation, so it waits while new trees promise more."""
        due = [each for each in self.archive.unfinished() if each.still_to_gain > hope]
        return due[: _FRONT_REFINED if self.archive.trade_offs else SLOTS]

    def _blends(self) -> list[Candidate]:
        children = self._blending.children(_FRONT_PAIRS) if self._blending else []
        return [self._candidate(*child) for child in children]

    def _candidate_of(self, leg: int, tree: Any) -> Candidate:
        weights = tree.weights or self.archive.weights
        if leg == WHOLE:
            return self._candidate([Route(each.guide, each) for each in tree.legs], weights)
        relative = self.archive.trade_offs and self.archive.best_for(weights)
        routes = list(relative.routes) if relative else self._leading_routes()
        routes[leg] = Route(tree.path, tree, tree.score)
        return self._candidate(routes, weights)

    def _leading_routes(self) -> list[Route]:
        return [self._leaders[number][1] for number in range(len(self._itinerary.legs))]

    def _candidate(
        self,
        routes: Sequence[Route],
        weights: Weights,
        most_steps: float = math.inf,
        longest_wait: float = 0.0,
    ) -> Candidate:
        itinerary, archive = self._itinerary, self.archive
        self._pool.reserve(itinerary.closing_time([route.path for route in routes]))
        is_last_resort = not archive.valid
        candidate = Candidate(
            itinerary, routes, weights, self._pool.halt, most_steps, is_last_resort, longest_wait
        )
        archive.candidates.append(candidate)
        return candidate

    def _advance(self, candidates: list[Candidate]) -> None:
        self.rounds += len(self._pool.map(Candidate.advance, candidates))
        archive = self.archive
        if archive.valid and not archive.best:
            # A polyline needs no ramps and no margins, so on a short hop it is thriftier still.
            routes = min(archive.valid, key=lambda each: each.flight.plain.energy).routes
            if [*map(id, routes)] != [*map(id, self._timed_as_line)]:
                self._timed_as_line = self._candidate(routes, archive.weights, 0).advance().routes

    def _overhead(self, candidate: Candidate) -> float:
        """What a flight cost beyond its routes' estimates, less what all flights do."""
        estimate = sum(route.estimate for route in candidate.routes)
        overhead = candidate.score * self._cruise.per_second - estimate
        if self._shared_overhead is None and candidate.is_valid:
            self._shared_overhead = overhead  # no leg's own: all of them were rated without it
        return overhead - (self._shared_overhead or 0.0)

    def _surrogate(self, leg: int) -> Surrogate:
        settings, cruise = self._itinerary.vehicle, self._cruise
        if leg == WHOLE:
            span = _SAME_SIDE * max(settings.separation, settings.clearance)
            return TimedSurrogate(self.archive, span, cruise.speed, cruise.per_second)
        kind = ParetoSurrogate if self.archive.trade_offs else Surrogate
        return kind(self.archive, self._itinerary.legs[leg].course.span)
