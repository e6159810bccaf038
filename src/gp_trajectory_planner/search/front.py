"""Trials for several costs at once: the flights that no other beats in all of them.

Every tree carries a taste, and is flown to it. A battery's budget is met on such a front too,
between the objective and the energy.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..evolution.crew import Crew
from ..evolution.detours.trees import DetourTree
from ..evolution.method import Leg, Method
from ..evolution.pareto import survivors, undominated
from ..flight.splines.aims import Taste
from .flyer import Flight
from .itinerary import Itinerary
from .tastes import Palette, Tastes
from .trials import SAME, Route, Trial, Trials, marks_of

_NEW, _REFINED = 6, 6  # flights in one generation, at most
_SAME_TASTE = 0.03  # in shares
_UNFLOWN = 1.001  # times its relative's costs, so that a tree never displaces the one that flew
_HOPELESS = 1e30
_MEMBERS = 16
_DISTINCT = 0.002  # two flights are one if no cost differs by this share
_NEAR_ENOUGH = 0.003  # of the objective, between the flights on either side of a budget
_MOST_HALVINGS = 12


class _Flown(NamedTuple):
    marks: Floats
    shares: Floats
    trial: Trial


class Front(Trials):
    def __init__(self, itinerary: Itinerary, crew: Crew) -> None:
        super().__init__(itinerary, crew)
        settings = itinerary.vehicle
        self._tastes = Tastes(settings.front or (settings.objective, "energy"), settings.objective)
        self._untried = self._tastes.grid() if settings.front else list(self._tastes.ends)
        self._known: dict[tuple[int, int], list[_Flown]] = {}
        self._halvings = 0

    def enrol(self, island: int, number: int, leg: Leg, method: Method) -> None:
        super().enrol(island, number, leg, method)
        method.palette = Palette(self._tastes, self._itinerary, leg.course)

    def members(self) -> list[Trial]:
        """Within the budget, none dominated and no two alike, in the order of their first cost."""
        kept: list[Trial] = []
        front = undominated([each for each in self.all if self.affords(each)], self._costs)
        for trial in sorted(front, key=self._costs):
            costs = self._costs(trial)
            if not any(np.allclose(costs, self._costs(k), _DISTINCT, 1e-6) for k in kept):
                kept.append(trial)
        return sorted(survivors(kept, self._costs, _MEMBERS), key=self._costs)

    @property
    def busy(self) -> bool:
        return super().busy or bool(self._suggestions(1))

    def unfinished(self) -> list[Trial]:
        """The best to each end's taste first, then the rest of the front."""
        flown = [trial for trial in self.all if trial.shaping.flight]
        if not flown:
            return []
        ends = [self._best_to(taste, flown) for taste in self._tastes.ends]
        front = survivors(undominated(flown, self._costs), self._costs, _MEMBERS)
        if not self._itinerary.vehicle.front:
            front = self._astride()
        every = {id(trial): trial for trial in [*ends, *front]}
        return [trial for trial in every.values() if not trial.shaping.finished]

    def refine(self) -> None:
        self._advance(self.unfinished()[:_REFINED] + self._suggested(_NEW))

    def examine(self, island: int, leg: int, trees: Sequence[DetourTree]) -> None:
        """Flies the trees that are least like any flown before, and gives every one its costs."""
        routes = self._routes_of(island, leg, trees)
        clear = [tree for tree in trees if tree.clear]
        new = [(marks_of(tree.path), self._tastes.shares(tree.taste)) for tree in clear]
        known, context = self._known.setdefault((island, leg), []), self._context(island)
        if context and self.turn in (None, leg) and not (self._crew.halted and self.all):
            due = self.unfinished()[:_REFINED] + self._suggested(2)
            flown = [trial for trial in self.all if trial.shaping.flight]
            for _ in range(_NEW if clear else 0):
                gaps = [self._nearest(leg, known, *each)[0] for each in new]
                pick = int(np.argmax(gaps))
                if gaps[pick] <= 1:
                    break
                taste = clear[pick].taste
                others = self._best_to(taste, flown).routes if flown else context
                due.append(self._trial([*others[:leg], routes[pick], *others[leg + 1 :]], taste))
                known.append(_Flown(*new[pick], due[-1]))
            self._advance(due)
        for tree in trees:
            tree.costs = (_HOPELESS * (1 + min(tree.fault, _HOPELESS)),) * len(self._tastes.names)
        for tree, each in zip(clear, new, strict=True):
            relative = self._nearest(leg, known, *each)[1]
            if relative and (flight := relative.shaping.flight):
                worse = 1.0 if relative.routes[leg].tree is tree else _UNFLOWN
                tree.costs = tuple(worse * cost for cost in self._costs(relative))
                tree.judge(0.0, worse * flight.cost, worse * flight.cost, True)
            elif relative:
                tree.judge(0.0, _HOPELESS, _HOPELESS, True)

    def _nearest(
        self, leg: int, known: list[_Flown], marks: Floats, shares: Floats
    ) -> tuple[float, Trial | None]:
        """In units of the least difference that counts, of route or of taste."""
        if not known:
            return math.inf, None
        apart = np.linalg.norm(np.array([each.marks for each in known]) - marks, axis=2).max(axis=1)
        unlike = np.abs(np.array([each.shares for each in known]) - shares).max(axis=1)
        gaps = apart / (SAME * self._itinerary.legs[leg].course.span) + unlike / _SAME_TASTE
        return float(gaps.min()), known[int(gaps.argmin())].trial

    def _costs(self, trial: Trial) -> tuple[float, ...]:
        flight = _flight(trial)
        spent = flight.plain._asdict() | {"risk": flight.risk}
        return tuple(spent[name] for name in self._tastes.names)

    def _best_to(self, taste: Taste, flown: list[Trial]) -> Trial:
        return min(flown, key=lambda trial: self._itinerary.flyer.score(_flight(trial), taste))

    def _astride(self) -> list[Trial]:
        """The best flight within the budget, and the thriftiest of those that are better still."""
        best = self.best
        if best is None:
            return []
        better = [t for t in self.all if t.shaping.flight and self.worth(t) < self.worth(best)]
        return [best, min(better, key=lambda t: _flight(t).plain.energy)] if better else [best]

    def _suggestions(self, count: int) -> list[tuple[list[Route], Taste]]:
        """Tastes to try on the routes that are known: a grid, then ever nearer to the budget."""
        flown = [trial for trial in self.all if trial.shaping.flight]
        if flown and self._untried:
            return [(self._best_to(taste, flown).routes, taste) for taste in self._untried[:count]]
        for within, beyond in pairwise(self._astride() if self._halvings < _MOST_HALVINGS else []):
            settled = within.shaping.finished and beyond.shaping.finished
            if settled and self.worth(within) > (1 + _NEAR_ENOUGH) * self.worth(beyond):
                one, other = (self._tastes.shares(t.shaping.taste) for t in (within, beyond))
                thirds = ((2 * one + other) / 3, (one + 2 * other) / 3)
                trials = (within, beyond) if self._halvings % 4 else (beyond, within)
                pairs = zip(trials, thirds, strict=True)
                return [(trial.routes, self._tastes.blend(shares)) for trial, shares in pairs]
        return []

    def _suggested(self, count: int) -> list[Trial]:
        suggestions = self._suggestions(count)
        self._halvings += 0 if self._untried else len(suggestions)
        del self._untried[: len(suggestions)]
        return [self._trial(*suggestion) for suggestion in suggestions]


def _flight(trial: Trial) -> Flight:
    assert trial.shaping.flight
    return trial.shaping.flight
