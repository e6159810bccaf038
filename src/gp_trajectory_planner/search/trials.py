"""Flies the promising trees of each generation, so that fitness is the cost of a flight.

A flight takes many times as long to shape as a tree takes to tune. So a tree is flown only if its
route is new enough to surprise, and otherwise takes the cost of its nearest flown relative,
corrected by the difference between their estimates.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..evolution.detours.trees import DetourTree
from ..evolution.method import Leg, Method
from ..evolution.thread_pool import ThreadPool
from ..flight.splines.aims import Taste
from ..flight.vehicle import cruise_of
from ..polylines import distances, interpolated
from .expressions import STRAIGHT, with_flight
from .itinerary import Itinerary
from .shaping import Shaping

_SLOTS = 2  # flights shaped side by side. It is fixed, so that a seed decides on any cores.
_MARKS = np.linspace(0, 1, 26)[1:-1]  # shares of a route's length, at which two are compared
SAME = 0.004  # of a leg's span: routes that are nowhere further apart are one
_SURPRISE = 0.12  # the most that a new route may cost less than was foreseen
_STILL_TO_GAIN = (1.0, 0.03, 0.006)  # at most, after as many rounds of shaping
_UNFLYABLE = 10.0  # times its estimate: the cost of a route without a flight


class Route(NamedTuple):
    """One leg's part in a flight."""

    path: Floats
    tree: object = STRAIGHT  # its text is a line of the expression
    estimate: float = 0.0  # in the objective's unit


@dataclass(frozen=True)
class Trial:
    routes: list[Route]
    shaping: Shaping

    @property
    def still_to_gain(self) -> float:
        return 0.0 if self.shaping.finished else _STILL_TO_GAIN[self.shaping.rounds]

    @property
    def expression(self) -> str:
        lines = [str(route.tree) for route in self.routes]
        return with_flight(lines, self.shaping.effort, self.shaping.taste)


class _Relative(NamedTuple):
    marks: Floats
    overhead: float  # its flight's cost, less its estimate


class Trials:
    """`best` holds the cheapest flight that has passed every check."""

    def __init__(self, itinerary: Itinerary, pool: ThreadPool) -> None:
        self._itinerary, self._pool = itinerary, pool
        self.taste = Taste.of(itinerary.vehicle.objective)
        cruise = cruise_of(itinerary.flyer.vehicle, itinerary.vehicle.objective)
        self._per_second, self._per_metre = cruise.per_second, cruise.per_metre
        self.all: list[Trial] = []
        self._relatives: dict[tuple[int, int], list[_Relative]] = defaultdict(list)
        self._leaders: dict[tuple[int, int], tuple[float, Route]] = {}  # by island and leg
        self._shared_overhead: float | None = None if len(itinerary.legs) > 1 else 0.0
        self.turn: int | None = None  # the only leg whose trees are flown; None: any
        self.flown = 0  # rounds of shaping

    def enrol(self, island: int, number: int, leg: Leg, method: Method) -> None:
        method.examine = partial(self.examine, island, number)

    def affords(self, trial: Trial) -> bool:
        """Whether it has a flight, within the battery's budget."""
        flight, budget = trial.shaping.flight, self._itinerary.vehicle.max_energy or math.inf
        return flight is not None and flight.plain.energy <= budget

    def worth(self, trial: Trial) -> float:
        """Its cost by the objective, whatever taste it was shaped to."""
        flight, score = trial.shaping.flight, trial.shaping.score
        if flight is None or trial.shaping.taste == self.taste:
            return score
        return self._itinerary.flyer.score(flight, self.taste)

    @property
    def best(self) -> Trial | None:
        return min(filter(self.affords, self.all), key=self.worth, default=None)

    def members(self) -> list[Trial]:
        """The front, where one was asked for."""
        return []

    @property
    def busy(self) -> bool:
        return bool(self.unfinished())

    @property
    def fault(self) -> str:
        """Why there is no best, in words that follow "the best flight found"."""
        flights = [trial.shaping.flight for trial in self.all if trial.shaping.flight]
        if flights:
            least = min(flight.plain.energy for flight in flights)
            return (
                f"needs {least:,.0f} J, and max_energy is {self._itinerary.vehicle.max_energy:,.0f}"
            )
        return next((trial.shaping.fault for trial in self.all if trial.shaping.fault), "")

    def unfinished(self) -> list[Trial]:
        """Those that more shaping could make the best, the most hopeful first."""

        def hope(trial: Trial) -> float:
            return trial.shaping.score * (1 - trial.still_to_gain)

        least = min((trial.shaping.score for trial in self.all), default=math.inf)
        going = (trial for trial in self.all if not trial.shaping.finished)
        return sorted((trial for trial in going if hope(trial) < least), key=hope)

    def fix(self, island: int, leg: int, route: Route) -> None:
        """For a leg that is not searched, or not by trees that can be examined."""
        self._leaders[island, leg] = math.inf, route

    def fly_leaders(self, island: int, most_steps: float = math.inf) -> None:
        if routes := self._context(island):
            self._advance([self._trial(routes, self.taste, most_steps)])

    def refine(self) -> None:
        self._advance(self.unfinished()[:_SLOTS])

    def examine(self, island: int, leg: int, trees: Sequence[DetourTree]) -> None:
        """Flies some of these new trees, and gives each its fitness in the objective's unit."""
        routes = self._routes_of(island, leg, trees)
        clear = [tree for tree in trees if tree.clear]
        marks = [marks_of(tree.path) for tree in clear]
        context, relatives = self._context(island), self._relatives[island, leg]
        if context and self.turn in (None, leg) and not (self._pool.halted and self.all):
            refined = self.unfinished()[:_SLOTS]
            chosen = self._promising(leg, list(relatives), routes, marks, _SLOTS - bool(refined))
            fresh = [
                self._trial([*context[:leg], routes[n], *context[leg + 1 :]], self.taste)
                for n in chosen
            ]
            self._advance(fresh + refined[: _SLOTS - len(fresh)])
            for n, trial in zip(chosen, fresh, strict=True):
                relatives.append(_Relative(marks[n], self._overhead(trial)))
        for tree, route, mark in zip(clear, routes, marks, strict=True):
            overhead = _nearest(relatives, mark)[1]
            tree.judge(0.0, tree.score + overhead, tree.cost + overhead, True)
            if tree.score < self._leaders[island, leg][0]:
                self._leaders[island, leg] = tree.score, route

    def _routes_of(self, island: int, leg: int, trees: Sequence[DetourTree]) -> list[Route]:
        """Puts the trees' estimates in the objective's unit, and gives the clear ones' routes."""
        unit = self._per_metre
        for tree in trees:
            tree.judge(tree.fault, tree.score * unit, tree.cost * unit, tree.clear)
        routes = [Route(tree.path, tree, tree.score) for tree in trees if tree.clear]
        if routes:
            self._leaders.setdefault((island, leg), (math.inf, routes[0]))
        return routes

    def _context(self, island: int) -> list[Route]:
        """The best route of every leg, on this island where it has one; or none at all."""
        legs = range(len(self._itinerary.legs))
        known = [self._leaders.get((island, n)) or self._leaders.get((0, n)) for n in legs]
        return [each[1] for each in known if each] if all(known) else []

    def _promising(
        self,
        leg: int,
        relatives: list[_Relative],
        routes: list[Route],
        marks: list[Floats],
        count: int,
    ) -> list[int]:
        """The routes that might beat the best, most so first, and no two of them alike."""
        span = self._itinerary.legs[leg].course.span
        best = min((score for (_, n), (score, _) in self._leaders.items() if n == leg))
        chosen: list[int] = []
        while routes and len(chosen) < count:
            hopes = []
            for route, mark in zip(routes, marks, strict=True):
                gap, overhead = _nearest(relatives, mark)
                hope = (route.estimate + overhead) * (1 - min(2 * gap / span, _SURPRISE))
                hopes.append(hope if gap > SAME * span else math.inf)
            pick = int(np.argmin(hopes))
            if not hopes[pick] < (best if relatives and self.best else math.inf):
                break
            chosen.append(pick)
            relatives.append(_Relative(marks[pick], _nearest(relatives, marks[pick])[1]))
        return chosen

    def _overhead(self, trial: Trial) -> float:
        estimate = sum(route.estimate for route in trial.routes)
        overhead = trial.shaping.score * self._per_second - estimate
        if math.isinf(overhead):
            overhead = _UNFLYABLE * estimate
        elif self._shared_overhead is None:
            self._shared_overhead = overhead  # no leg's own: all of them were rated without it
        return overhead - (self._shared_overhead or 0.0)

    def _trial(self, routes: list[Route], taste: Taste, most_steps: float = math.inf) -> Trial:
        paths = [route.path for route in routes]
        self._pool.reserve(self._itinerary.closing_time(paths))
        first = not any(trial.shaping.flight for trial in self.all)
        shaping = Shaping(self._itinerary, paths, taste, self._pool.halt, most_steps, first)
        self.all.append(Trial(routes, shaping))
        return self.all[-1]

    def _advance(self, trials: list[Trial]) -> None:
        self.flown += len(self._pool.map(Shaping.advance, [trial.shaping for trial in trials]))


def _nearest(relatives: list[_Relative], marks: Floats) -> tuple[float, float]:
    """The metres to the nearest relative, and its overhead."""
    if not relatives:
        return math.inf, 0.0
    gaps = np.square(np.array([each.marks for each in relatives]) - marks).sum(axis=2).max(axis=1)
    return math.sqrt(gaps.min()), relatives[int(gaps.argmin())].overhead


def marks_of(path: Floats) -> Floats:
    """Points at even shares of a path's length."""
    gone = distances(path)
    return interpolated(_MARKS * gone[-1], gone, path)
