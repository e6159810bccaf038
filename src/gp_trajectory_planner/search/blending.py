"""Blend crossover between neighbours in the archive, which fills the gaps of a front.

A child has one parent's routes, and weights between those of both. No weighted sum prefers a route
that cuts only part of the way into a soft zone, so where risk is traded the routes are blended
too. Under a budget, the two flights on either side of it are crossed by regula falsi.
"""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise

import numpy as np

from ..arrays import Floats
from ..evolution.detours.code import fold
from ..evolution.detours.trees import DetourTree
from ..evolution.method import Method
from ..trajectory.weights import Weights
from .archive import MEMBERS, Archive
from .candidate import Candidate, Route
from .surrogate import landmarks

Child = tuple[list[Route], Weights]

_WIDE = 1 / MEMBERS  # of the front's extent: a narrower gap needs no child
_SAME_WEIGHTS = 0.002  # in shares
_NEAR_ENOUGH = 0.003  # of the objective, between the flights on either side of a budget
_ROUTE_SHARES = (0.06, 0.2, 0.5)  # of the way from the safer route to the bolder


class Blending:
    """Each pair of parents is crossed once. `methods` parse the trees of the legs, by number."""

    def __init__(self, archive: Archive, methods: Mapping[int, Method], budget: float) -> None:
        assert archive.trade_offs
        self._archive, self._trade_offs = archive, archive.trade_offs
        self._methods, self._budget = methods, budget
        self._crossed: set[object] = set()

    @property
    def has_parents(self) -> bool:
        return any(key not in self._crossed for key, _ in self._matings())

    def children(self, pairs: int) -> list[Child]:
        """Those of the most promising pairs that have not been crossed yet."""
        return [child for brood in islice(filter(None, self._broods()), pairs) for child in brood]

    def _broods(self) -> Iterator[list[Child]]:
        for parents, children in self._matings():
            if parents not in self._crossed:
                self._crossed.add(parents)
                yield list(children)

    def _matings(self) -> Iterator[tuple[object, Iterator[Child]]]:
        archive = self._archive
        if not (valid := archive.valid):
            return
        for end in self._trade_offs.ends:
            if not any(each.weights == end for each in valid):
                yield end, iter([(archive.best_for(end).routes, end)])
        for within, beyond in pairwise(archive.astride_budget() if self._budget else []):
            settled = min(within.rounds, beyond.rounds) > 1
            if settled and archive.score(within) > (1 + _NEAR_ENOUGH) * archive.score(beyond):
                low, high = (each.flight.plain.energy for each in (within, beyond) if each.flight)
                shares = (self._budget - low) / (high - low), 0.5
                yield (within, beyond, "budget"), self._of_weights(within, beyond, shares)
        for one, other in self._neighbours() if self._trade_offs.is_front else []:
            yield (one, other), self._of_neighbours(one, other)

    def _neighbours(self) -> list[tuple[Candidate, Candidate]]:
        """The pairs beside the wide gaps along each cost, the greatest in area first."""
        front = self._archive.front()
        if len(front) < 2:
            return []
        costs = np.array([self._archive.costs(each) for each in front])
        costs /= np.maximum(np.ptp(costs, axis=0), 1e-9)
        pairs = {
            tuple(sorted(two)) for axis in costs.T for two in pairwise(axis.argsort().tolist())
        }
        gaps = {(a, b): np.sort(np.abs(costs[a] - costs[b]))[-2:] for a, b in sorted(pairs)}
        wide = [pair for pair, gap in gaps.items() if gap.mean() > _WIDE]
        wide.sort(key=lambda pair: -gaps[pair].prod())
        return [(front[a], front[b]) for a, b in wide]

    def _of_neighbours(self, one: Candidate, other: Candidate) -> Iterator[Child]:
        yield from self._of_weights(one, other, (0.5,))
        if "risk" in self._trade_offs.names and one.flight and other.flight:
            is_safer = one.flight.risk < other.flight.risk
            yield from self._of_routes(*((one, other) if is_safer else (other, one)))

    def _of_weights(
        self, one: Candidate, other: Candidate, shares: tuple[float, ...]
    ) -> Iterator[Child]:
        first, second = (self._trade_offs.shares(each.weights) for each in (one, other))
        if np.abs(second - first).max() > _SAME_WEIGHTS:
            for share in shares:
                weights = self._trade_offs.blend(first + share * (second - first))
                parent = min(one, other, key=lambda each: self._archive.score(each, weights))
                yield parent.routes, weights

    def _of_routes(self, safer: Candidate, bolder: Candidate) -> Iterator[Child]:
        """Each child is pinned to its route where the parents are furthest apart."""
        marks = [_flown_landmarks(each) for each in (safer, bolder)]
        apart = np.subtract(marks[1], marks[0])
        leg, widest = np.unravel_index(np.square(apart).sum(axis=2).argmax(), apart.shape[:2])
        if not (method := self._methods.get(int(leg))) or not apart.any():
            return
        for share in _ROUTE_SHARES:
            corners, course = marks[0][leg] + share * apart[leg], method.leg.course
            polygon = np.pad(np.vstack([course.start, corners, course.goal]), ((0, 0), (0, 1)))
            tree = method.parse(str(DetourTree.from_flat(*fold(polygon))))
            if tree.clear:
                routes = [*safer.routes[:leg], Route(tree.path, tree), *safer.routes[leg + 1 :]]
                held = np.linalg.norm(tree.path - corners[widest], axis=1).argmin()
                counts = [len(route.path) for route in routes]
                hold = float((sum(counts[:leg]) + held) / sum(counts))
                yield routes, bolder.weights._replace(hold=hold)


def _flown_landmarks(candidate: Candidate) -> list[Floats]:
    """Those of each leg's part in its flight, which may have strayed far from its route."""
    assert candidate.flight
    rest, marks = candidate.flight.path, []
    for route in candidate.routes:
        ends = route.path[[0, -1], -3:]
        first, last = np.linalg.norm(rest[:, None] - ends, axis=2).argmin(axis=0)
        marks.append(landmarks(rest[first : max(first, last) + 1]))
        rest = rest[last:]
    return marks
