"""The Pareto archive: the valid flights that no other beats in all the costs that matter.

With one objective it holds one best flight. `max_energy` is a constraint: a flight beyond it is
never an answer, but stays as a parent, from which others are bred towards the budget.
"""

import math
from typing import Any

import numpy as np

from ..evolution.pareto import survivors, undominated
from ..trajectory.weights import Weights
from .candidate import Candidate
from .itinerary import Itinerary

MEMBERS = 16  # of a front, at most
_TIE = 5e-4
_DISTINCT = 0.002  # two flights are one if no cost differs by this share


class Archive:
    """Candidates are added as soon as they are made, and may improve while they are in it."""

    def __init__(self, itinerary: Itinerary) -> None:
        self._validator, self._settings = itinerary.validator, itinerary.vehicle
        self.weights = Weights.of(self._settings.objective)
        self.trade_offs, self._is_timed = itinerary.trade_offs, bool(itinerary.world.traffic)
        self.candidates: list[Any] = []  # of Candidate, or of Polyline

    @property
    def valid(self) -> list[Any]:
        return [candidate for candidate in self.candidates if candidate.is_valid]

    @property
    def best(self) -> Any:
        """The cheapest candidate by the objective within the budget, or None."""
        feasible = list(filter(self._is_feasible, self.valid))
        best = min(feasible, key=self.score, default=None)
        # Among traffic, a tie goes to the first flight, which gives way to the right.
        if best and self._is_timed and self.score(feasible[0]) < (1 + _TIE) * self.score(best):
            return feasible[0]
        return best

    @property
    def fault(self) -> str:
        """Why there is no best, in words that follow "the best flight found"."""
        if valid := self.valid:
            least = min(candidate.flight.plain.energy for candidate in valid)
            return f"needs {least:,.0f} J, and max_energy is {self._settings.max_energy:,.0f}"
        return next((candidate.fault for candidate in self.candidates if candidate.fault), "")

    def score(self, candidate: Any, weights: Weights | None = None) -> float:
        """Its cost under these weights or the objective's, whichever it was optimised for."""
        weights = weights or self.weights
        if not candidate.is_valid or candidate.weights == weights:
            return candidate.score
        return self._validator.score(candidate.flight, weights)

    def costs(self, candidate: Any) -> tuple[float, ...]:
        """The costs that are traded, in the order of `trade_offs.names`."""
        assert self.trade_offs
        spent = candidate.flight.plain._asdict() | {"risk": candidate.flight.risk}
        return tuple(spent[name] for name in self.trade_offs.names)

    def best_for(self, weights: Weights) -> Any:
        return min(self.valid, key=lambda each: self.score(each, weights), default=None)

    def front(self) -> list[Candidate]:
        """Within the budget, none dominated and no two alike, in the order of their first cost."""
        kept: list[Candidate] = []
        front = undominated(list(filter(self._is_feasible, self.valid)), self.costs)
        for candidate in sorted(front, key=self.costs):
            known = np.reshape(
                [self.costs(each) for each in kept], (-1, len(self.costs(candidate)))
            )
            if not np.isclose(self.costs(candidate), known, _DISTINCT, 1e-6).all(axis=1).any():
                kept.append(candidate)
        return sorted(survivors(kept, self.costs, MEMBERS), key=self.costs)

    def astride_budget(self) -> list[Candidate]:
        """The best flight within the budget, and the thriftiest of those that are better still."""
        optimised = [each for each in self.valid if each.steps]
        if not (best := min(filter(self._is_feasible, optimised), key=self.score, default=None)):
            return []
        better = [each for each in optimised if self.score(each) < self.score(best)]
        return [best, min(better, key=lambda each: each.flight.plain.energy)] if better else [best]

    def unfinished(self) -> list[Candidate]:
        """The candidates that more rounds of the optimiser could bring onto the front."""
        if not (valid := self.valid):
            return []
        if not self.trade_offs:
            least = min(candidate.score for candidate in valid)
            hopes = {each: each.score * (1 - each.still_to_gain) for each in valid}
            return sorted((each for each in valid if hopes[each] < least), key=hopes.__getitem__)
        contenders = [self.best_for(weights) for weights in self.trade_offs.ends]
        if self._settings.front:
            contenders += self.front()
            contenders += survivors(undominated(valid, self._hopes), self._hopes, MEMBERS)
        else:
            contenders += self.astride_budget()
        return [each for each in dict.fromkeys(contenders) if not each.finished]

    def _hopes(self, candidate: Candidate) -> tuple[float, ...]:
        return tuple(cost * (1 - candidate.still_to_gain) for cost in self.costs(candidate))

    def _is_feasible(self, candidate: Any) -> bool:
        budget = self._settings.max_energy or math.inf
        return math.isinf(budget) or candidate.flight.plain.energy <= budget
