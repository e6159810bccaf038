"""The tastes among which a front's trees choose, and what each makes of a leg's prices."""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ..curves.course import Course
from ..evolution.rng import rng
from ..flight.prices import pace_of
from ..flight.splines.aims import Taste
from .itinerary import Itinerary

_RISK = 0.5  # the weight on risk where it has half of the say
_MOST_RISK = 30.0
_PURE, _FRESH = 0.2, 0.5  # one draw picks the first of these above it; the rest vary the parent's
_DRIFT = 0.08  # of a share, from parent to child
_GRID = {2: 8, 3: 3}  # steps between two ends, by the number of costs


class Tastes:
    """Each is a blend of the named costs. `ends` begins with the objective's own."""

    def __init__(self, names: Sequence[str], objective: str) -> None:
        self.names = tuple(names)
        # Soft zones count once: as a cost of their own, or else on top of the others.
        self._toll = float("risk" not in names)
        pure = [self.blend(shares) for shares in np.eye(len(names))]
        self.ends = list(dict.fromkeys([Taste.of(objective), *pure]))

    def blend(self, shares: Sequence[float] | np.ndarray) -> Taste:
        weights = dict(zip(self.names, map(float, shares), strict=True))
        risk, rest = weights.pop("risk", 0.0), sum(weights.values())
        if not rest:  # among flights without risk, the other costs still decide
            return self.blend([1e-6 + (name == "risk") for name in self.names])
        weights = {name: weight / rest for name, weight in weights.items()}
        return Taste(**weights, risk=min(_RISK * (risk / rest) ** 2, _MOST_RISK), toll=self._toll)

    def shares(self, taste: Taste) -> np.ndarray:
        """What `blend` would make the taste from."""
        odds = math.sqrt(taste.risk / _RISK)
        shares = np.array([odds if name == "risk" else getattr(taste, name) for name in self.names])
        return shares / shares.sum() if shares.any() else shares + 1 / len(shares)

    def grid(self) -> list[Taste]:
        steps = _GRID[len(self.names)]
        counts = product(range(steps + 1), repeat=len(self.names))
        return list(dict.fromkeys(self.ends + [self.blend(c) for c in counts if sum(c) == steps]))

    def varied(self, taste: Taste | None) -> Taste:
        draw = rng.random()
        if draw < _PURE:
            return rng.choice(self.ends)
        if taste is None or draw < _FRESH:
            return self.blend([rng.expovariate(1) for _ in self.names])
        return self.blend([abs(rng.gauss(share, _DRIFT)) for share in self.shares(taste)])


class Palette:
    """The tastes, for the trees of one leg."""

    def __init__(self, tastes: Tastes, itinerary: Itinerary, course: Course) -> None:
        self.ends = tastes.ends
        self.varied: Callable[[Taste | None], Taste] = tastes.varied
        flyer, ends = itinerary.flyer, (course.start, course.goal)
        self._course = course._replace(climb_weight=itinerary.vehicle.climb_weight)
        self._paces = {
            name: pace_of(flyer.vehicle, name, flyer.airspace.terrain, ends)
            for name in ("length", "time", "energy")
        }

    def course(self, taste: Taste) -> Course:
        """With the prices of the cost that the taste cares for most."""
        pace = self._paces[max(self._paces, key=lambda name: getattr(taste, name))]
        lift = self._paces["energy"].lift * taste.energy
        return self._course._replace(
            climb_weight=self._course.climb_weight * taste.toll + lift,
            pace=pace._replace(toll=taste.toll + taste.risk),
        )
