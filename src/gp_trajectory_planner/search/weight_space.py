"""The objective weights that the trees of a front carry, and how they are inherited."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..airspace.terrain import Terrain
from ..curves.course import Course
from ..evolution.rng import rng
from ..flight.prices import pace_of
from ..flight.vehicle import Vehicle
from ..settings import VehicleSettings
from ..trajectory.weights import Weights

_RISK = 0.5  # the weight on risk where it has half of the shares
_MOST_RISK = 30.0
_PURE, _FRESH = 0.2, 0.5  # one draw picks the first of these above it; the rest vary the parent's
_DRIFT = 0.08  # of a share, from parent to child


class TradeOffs:
    """The weighted sums of the costs in `names`: a front's, or the objective and a budget's energy.

    `ends` has the objective's own weights, and then those of each cost alone.
    """

    def __init__(self, settings: VehicleSettings) -> None:
        objective, self.is_front = settings.objective, bool(settings.front)
        self.names = names = settings.front or (objective, "energy")
        # Soft zones count once: as a cost of their own, or else on top of the others.
        self._toll = float("risk" not in names)
        pure = [self.blend(shares) for shares in np.eye(len(names))]
        self.ends = list(dict.fromkeys([Weights.of(objective), *pure]))

    def blend(self, shares: Sequence[float] | np.ndarray) -> Weights:
        """The weights for a share of each cost in `names`."""
        parts = dict(zip(self.names, map(float, shares), strict=True))
        risk, rest = parts.pop("risk", 0.0), sum(parts.values())
        if not rest:  # among flights without risk, the other costs still decide
            return self.blend([1e-6 + (name == "risk") for name in self.names])
        parts = {name: part / rest for name, part in parts.items()}
        return Weights(**parts, risk=min(_RISK * (risk / rest) ** 2, _MOST_RISK), toll=self._toll)

    def shares(self, weights: Weights) -> np.ndarray:
        """The inverse of `blend`."""
        odds = math.sqrt(weights.risk / _RISK)
        shares = np.array(
            [odds if name == "risk" else getattr(weights, name) for name in self.names]
        )
        return shares / shares.sum() if shares.any() else shares + 1 / len(shares)

    def varied(self, weights: Weights | None) -> Weights:
        """Mutation: weights near a parent's, or at an end, or anywhere."""
        draw = rng.random()
        if draw < _PURE:
            return rng.choice(self.ends)
        if weights is None or draw < _FRESH:
            return self.blend([rng.expovariate(1) for _ in self.names])
        return self.blend([abs(rng.gauss(share, _DRIFT)) for share in self.shares(weights)])


class LegWeights:
    """The trade-offs as the trees of one leg see them."""

    def __init__(
        self, trade_offs: TradeOffs, vehicle: Vehicle, terrain: Terrain | None, course: Course
    ) -> None:
        self.ends = trade_offs.ends
        self.varied: Callable[[Weights | None], Weights] = trade_offs.varied
        self._course = course._replace(climb_weight=course.climb_weight - course.pace.lift)
        self._paces = {
            name: pace_of(vehicle, name, terrain, (course.start, course.goal))
            for name in ("length", "time", "energy")
        }

    def course(self, weights: Weights) -> Course:
        """The leg, priced by the cost that has the greatest weight."""
        pace = self._paces[max(self._paces, key=lambda name: getattr(weights, name))]
        lift = self._paces["energy"].lift * weights.energy
        return self._course._replace(
            climb_weight=self._course.climb_weight * weights.toll + lift,
            pace=pace._replace(toll=weights.toll + weights.risk),
        )
