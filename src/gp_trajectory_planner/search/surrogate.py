"""Surrogate models, which choose the trees that are worth flying and rate the others.

Optimising a flight takes many times as long as tuning a tree. So a tree is flown only if its route
is new enough to surprise. Any other takes the cost of its nearest flown relative.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..polylines import distances, interpolated
from .archive import Archive
from .candidate import Candidate

SLOTS = 2  # flights optimised side by side. It is fixed, so that a seed decides on any cores.

_SHARES = np.linspace(0, 1, 26)[1:-1]  # of a route's length, at which two are compared
_SAME = 0.004  # of a leg's span: routes that are nowhere further apart are one
_SAME_WEIGHTS = 0.03  # in shares
_SURPRISE = 0.12  # the most that a new route may cost less than was foreseen
_TIMED_SURPRISE = 0.005
_STILL_ROUGH = 0.02  # the share by which a flight that is not refined yet may be dearer
_UNFLYABLE = 10.0  # times its estimate: the cost of a route without a flight
_UNFLOWN = 1.001  # times its relative's costs, so that a tree never displaces the one that flew
_HOPELESS = 1e30


def landmarks(path: Floats) -> Floats:
    """Points at even shares of a path's length, by which two routes are compared."""
    gone = distances(path)
    return interpolated(_SHARES * gone[-1], gone, path)


def _gaps(known: Sequence[Floats], marks: Floats) -> Floats:
    """The greatest distance between corresponding landmarks, for each known route."""
    apart = np.reshape(known, (-1, *marks.shape)) - marks
    return np.sqrt(np.square(apart).sum(axis=2).max(axis=1))


class Surrogate:
    """Nearest-neighbour correction of a tree's estimate, for one leg and one objective.

    Trees come with their fitness in the objective's unit. `slots` bounds the flights at a time.
    """

    slots = SLOTS

    def __init__(self, archive: Archive, span: float) -> None:
        self._archive, self._span = archive, span
        self._marks: list[Floats] = []  # of the routes that were flown
        self._overheads: list[float] = []  # the cost of each flight, less its estimate
        self._chosen: dict[int, int] = {}  # their places in those lists, by the tree's id

    def choose(self, trees: Sequence[Any], count: int, rival: float) -> list[Any]:
        """The trees that might beat the fitness of `rival`, most so first, and no two alike."""
        chosen: list[Any] = []
        marks = [landmarks(tree.path) for tree in trees]
        while trees and len(chosen) < count:
            nearest = [self._nearest(each) for each in marks]
            hopes = [
                (tree.score + overhead) * (1 - min(2 * gap / self._span, _SURPRISE))
                if gap > _SAME * self._span
                else math.inf
                for tree, (gap, overhead) in zip(trees, nearest, strict=True)
            ]
            pick = int(np.argmin(hopes))
            if not hopes[pick] < (rival if self._marks else math.inf):
                break
            chosen.append(trees[pick])
            self._chosen[id(trees[pick])] = len(self._marks)
            self._marks.append(marks[pick])
            self._overheads.append(nearest[pick][1])
        return chosen

    def learn(self, tree: Any, candidate: Candidate, overhead: float) -> None:
        """Notes a chosen tree's flight, which cost `overhead` more than its estimate."""
        estimate = sum(route.estimate for route in candidate.routes)
        overhead = overhead if candidate.is_valid else _UNFLYABLE * estimate
        place = self._chosen.pop(id(tree))
        self._overheads[place] = overhead
        if candidate.is_valid and not tree.is_tuned:  # its tuned twin deserves a flight of its own
            del self._marks[place], self._overheads[place]
            self._chosen = {key: n - (n > place) for key, n in self._chosen.items()}
            tree.judge(0.0, tree.score + overhead, tree.cost + overhead, True)

    def rate(self, trees: Sequence[Any]) -> None:
        """Gives new trees their fitness."""
        for tree in trees:
            if tree.clear:
                overhead = self._nearest(landmarks(tree.path))[1]
                tree.judge(0.0, tree.score + overhead, tree.cost + overhead, True)

    def _nearest(self, marks: Floats) -> tuple[float, float]:
        """The metres to the nearest flown route, and its overhead."""
        gaps = _gaps(self._marks, marks)
        return (gaps.min(), self._overheads[gaps.argmin()]) if len(gaps) else (math.inf, 0.0)


class ParetoSurrogate(Surrogate):
    """For a front: it flies the trees least like any before, in route or in weights."""

    slots = 8

    def __init__(self, archive: Archive, span: float) -> None:
        super().__init__(archive, span)
        assert archive.trade_offs
        self._trade_offs = archive.trade_offs
        self._shares: list[Floats] = []
        self._flown: dict[int, tuple[Any, Candidate]] = {}  # by the place in `_marks`

    def choose(self, trees: Sequence[Any], count: int, rival: float) -> list[Any]:
        chosen: list[Any] = []
        features = list(map(self._features, trees))
        while trees and len(chosen) < count:
            novelty = [self._novelty(*each).min(initial=math.inf) for each in features]
            if novelty[pick := int(np.argmax(novelty))] <= 1:
                break
            chosen.append(trees[pick])
            self._chosen[id(trees[pick])] = len(self._marks)
            self._marks.append(features[pick][0])
            self._shares.append(features[pick][1])
        return chosen

    def learn(self, tree: Any, candidate: Candidate, overhead: float) -> None:
        self._flown[self._chosen.pop(id(tree))] = tree, candidate

    def rate(self, trees: Sequence[Any]) -> None:
        for tree in trees:
            worst = _HOPELESS * (1 + min(tree.fault, _HOPELESS))
            tree.costs = (worst,) * len(self._trade_offs.names)
            if not (tree.clear and self._marks):
                continue
            relative, candidate = self._flown[int(self._novelty(*self._features(tree)).argmin())]
            cost, worse = _HOPELESS, 1.0 if relative is tree else _UNFLOWN
            if candidate.flight:
                cost = worse * candidate.flight.cost
                tree.costs = tuple(worse * each for each in self._archive.costs(candidate))
            tree.judge(0.0, cost, cost, True)

    def _features(self, tree: Any) -> tuple[Floats, Floats]:
        return landmarks(tree.path), self._trade_offs.shares(tree.weights)

    def _novelty(self, marks: Floats, shares: Floats) -> Floats:
        """The distance to each flown tree, in units of the least difference that counts."""
        unlike = np.abs(np.reshape(self._shares, (-1, len(shares))) - shares).max(axis=1)
        return _gaps(self._marks, marks) / (_SAME * self._span) + unlike / _SAME_WEIGHTS


class TimedSurrogate(Surrogate):
    """For trees with a timing, whose estimates already hold their waits and dodges.

    `span` is the distance in space and time within which two pass everything on the same side.
    """

    def __init__(self, archive: Archive, span: float, speed: float, per_second: float) -> None:
        super().__init__(archive, span)
        self._speed, self._per_second = speed, per_second

    def choose(self, trees: Sequence[Any], count: int, rival: float) -> list[Any]:
        chosen: list[Any] = []
        for tree in sorted(trees, key=lambda tree: tree.score):
            marks = self._landmarks(tree.guide)
            is_new = _gaps(self._marks, marks).min(initial=math.inf) > self._span
            if len(chosen) < count and is_new and tree.score * (1 - _TIMED_SURPRISE) < rival:
                chosen.append(tree)
                self._marks.append(marks)
        return chosen

    def learn(self, tree: Any, candidate: Candidate, overhead: float) -> None:
        cost = candidate.score * self._per_second if candidate.flight else _UNFLYABLE * tree.score
        tree.judge(0.0, cost, cost, candidate.is_valid)
        tree.flown = candidate.flight and candidate.flight.trajectory

    def rate(self, trees: Sequence[Any]) -> None:
        """An estimate is hopeful, so a tree that was not flown ranks behind the best that was."""
        best = self._archive.best_for(self._archive.weights)
        least = _UNFLOWN * self._archive.score(best) * self._per_second if best else 0.0
        for tree in trees:
            if tree.clear and not tree.flown:
                cost = max(tree.score, least) * (1 + _STILL_ROUGH)
                tree.judge(0.0, cost, cost, True)

    def _landmarks(self, guide: Floats) -> Floats:
        gone = distances(guide[:, 1:])
        return interpolated(_SHARES * gone[-1], gone, guide * (self._speed / 2, 1, 1, 1))
