"""Trials for several costs at once: the flights that no other beats in all of them.

Every tree carries a taste, and is flown to it. A battery's budget is met on such a front too,
between the objective and the energy.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..evolution.detours.code import fold
from ..evolution.detours.trees import DetourTree
from ..evolution.method import Leg, Method
from ..evolution.pareto import survivors, undominated
from ..evolution.thread_pool import ThreadPool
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
_MOST_HALVINGS = 16
_BRIDGES = (0.06, 0.2, 0.5)  # shares of the way from the safer route to the bolder


class _Flown(NamedTuple):
    marks: Floats
    shares: Floats
    trial: Trial


class Front(Trials):
    def __init__(self, itinerary: Itinerary, pool: ThreadPool) -> None:
        super().__init__(itinerary, pool)
        settings = itinerary.vehicle
        self._tastes = Tastes(settings.front or (settings.objective, "energy"), settings.objective)
        self._untried = self._tastes.grid() if settings.front else list(self._tastes.ends)
        self._known: dict[tuple[int, int], list[_Flown]] = {}
        self._methods: dict[int, Method] = {}  # by leg
        self._bridged: set[tuple[int, int]] = set()
        self._halvings = 0

    def enrol(self, island: int, number: int, leg: Leg, method: Method) -> None:
        super().enrol(island, number, leg, method)
        method.palette = Palette(self._tastes, self._itinerary, leg.course)
        self._methods.setdefault(number, method)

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
        front = survivors(undominated(flown, self._hopes), self._hopes, _MEMBERS)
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
        if context and self.turn in (None, leg) and not (self._pool.halted and self.all):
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

    def _hopes(self, trial: Trial) -> tuple[float, ...]:
        """The least that more shaping could make of its costs."""
        kept = 1 - trial.still_to_gain
        return tuple(cost * kept for cost in self._costs(trial))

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
            settled = min(within.shaping.rounds, beyond.shaping.rounds) > 1
            if settled and self.worth(within) > (1 + _NEAR_ENOUGH) * self.worth(beyond):
                one, other = (self._tastes.shares(t.shaping.taste) for t in (within, beyond))
                low, high = (_flight(t).plain.energy for t in (within, beyond))
                aimed = (self._itinerary.vehicle.max_energy - low) / (high - low)
                trials = (within, beyond) if self._halvings % 4 else (beyond, within)
                return [
                    (trial.routes, self._tastes.blend(one + share * (other - one)))
                    for trial, share in zip(trials, (aimed, 0.5), strict=True)
                ]
        return []

    def _suggested(self, count: int) -> list[Trial]:
        suggestions = self._suggestions(count)
        self._halvings += 0 if self._untried else len(suggestions)
        del self._untried[: len(suggestions)]
        return [self._trial(*suggestion) for suggestion in suggestions or self._bridges()]

    def _bridges(self) -> Iterator[tuple[list[Route], Taste]]:
        """Routes between the two neighbours on the front that differ most in risk.

        No blend of costs prefers a route that cuts part of the way into a soft zone, so each is
        held at the point where the two are furthest apart.
        """
        members = self.members() if "risk" in self._tastes.names else []
        members.sort(key=lambda trial: _flight(trial).risk)
        pairs = [(a, b) for a, b in pairwise(members) if (id(a), id(b)) not in self._bridged]
        if not pairs or len(members) == _MEMBERS:
            return
        safer, bolder = max(pairs, key=lambda pair: _flight(pair[1]).risk - _flight(pair[0]).risk)
        self._bridged.add((id(safer), id(bolder)))
        marks = [[marks_of(route.path) for route in trial.routes] for trial in (safer, bolder)]
        apart = np.subtract(marks[1], marks[0])
        leg, widest = np.unravel_index(np.square(apart).sum(axis=2).argmax(), apart.shape[:2])
        if not (method := self._methods.get(int(leg))):
            return
        for share in _BRIDGES:
            corners = marks[0][leg] + share * apart[leg]
            ends = method.leg.course.start, method.leg.course.goal
            polygon = np.pad(np.vstack([ends[0], corners, ends[1]]), ((0, 0), (0, 1)))
            tree = method.parse(str(DetourTree.from_flat(*fold(polygon))))
            if tree.clear:
                routes = [*safer.routes[:leg], Route(tree.path, tree), *safer.routes[leg + 1 :]]
                held = np.linalg.norm(tree.path - corners[widest], axis=1).argmin()
                counts = [len(route.path) for route in routes]
                hold = float((sum(counts[:leg]) + held) / sum(counts))
                yield routes, bolder.shaping.taste._replace(hold=hold)


def _flight(trial: Trial) -> Flight:
    assert trial.shaping.flight
    return trial.shaping.flight
