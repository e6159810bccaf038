"""A zone: a footprint between a floor and a ceiling."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import MAX_COORDINATE, Floats
from ..errors import MapWarning, PlannerError, Status, out_of_range
from .hours import Period

_SLIVER = 1e-4  # metres: half the width given to an outline's parts that have no area


@dataclass(frozen=True)
class Zone:
    """A no-fly zone, or, with a `cost` above 0, a soft zone that charges that much per metre.

    The footprint is a Shapely polygon or multipolygon in metres. One that crosses itself is
    repaired so that it covers no less, with a MapWarning. Other faults raise PlannerError.

    It is active from `active_from` until `active_until`, or else in any of its `periods`. Such
    hours count only for a request with a departure: otherwise every zone is always active.
    """

    footprint: shapely.Polygon | shapely.MultiPolygon
    _: KW_ONLY
    floor: float = -math.inf
    ceiling: float = math.inf
    id: str = ""
    cost: float = 0.0
    active_from: datetime | str | None = None
    active_until: datetime | str | None = None
    periods: Sequence[Period] = ()

    def __post_init__(self) -> None:
        for name in ("floor", "ceiling", "cost"):
            object.__setattr__(self, name, float(getattr(self, name)))
        if not self.ceiling > self.floor:
            raise _refusal(self.id, f"has ceiling {self.ceiling:g}, not above floor {self.floor:g}")
        if not 0 <= self.cost < math.inf:
            raise _refusal(self.id, f"has cost {self.cost:g}; it must be finite and not negative")
        footprint = self.footprint
        if not isinstance(footprint, shapely.Polygon | shapely.MultiPolygon) or footprint.is_empty:
            raise _refusal(self.id, "needs a polygon with at least three corners")
        _check_finite(self.id, shapely.get_coordinates(footprint))
        if not footprint.is_valid:
            object.__setattr__(self, "footprint", _repaired(self.id, footprint))
        object.__setattr__(self, "periods", tuple(self.periods))
        if self.periods or self.active_from is not None or self.active_until is not None:
            self._check_hours()

    @property
    def hours(self) -> Sequence[Period]:
        """The periods in which it is active, however they were given. Empty if it always is."""
        if self.active_from is None and self.active_until is None:
            return self.periods
        return (Period(self.active_from, self.active_until),)

    def _check_hours(self) -> None:
        if not all(isinstance(period, Period) for period in self.periods):
            raise _refusal(self.id, "has periods that are not of the class Period")
        if self.periods and (self.active_from, self.active_until) != (None, None):
            raise _refusal(self.id, "has periods, and active_from or active_until besides")
        try:
            window = Period(self.active_from, self.active_until)
        except PlannerError as error:
            raise _refusal(self.id, f"has faulty hours: {error}") from None
        object.__setattr__(self, "active_from", window.active_from)
        object.__setattr__(self, "active_until", window.active_until)

    @classmethod
    def from_outline(
        cls,
        outline: ArrayLike,
        holes: Iterable[ArrayLike] = (),
        *,
        floor: float = -math.inf,
        ceiling: float = math.inf,
        id: str = "",
        cost: float = 0.0,
        active_from: datetime | str | None = None,
        active_until: datetime | str | None = None,
        periods: Sequence[Period] = (),
    ) -> "Zone":
        """A zone from x, y corners, in either direction, closed or not."""
        footprint = shapely.Polygon(_ring(id, outline), [_ring(id, hole) for hole in holes])
        return cls(
            footprint,
            floor=floor,
            ceiling=ceiling,
            id=id,
            cost=cost,
            active_from=active_from,
            active_until=active_until,
            periods=periods,
        )


def _ring(name: str, corners: ArrayLike) -> Floats:
    try:
        ring = np.asarray(corners, dtype=float)
    except (TypeError, ValueError):
        raise _refusal(name, "has corners that are not x, y pairs") from None
    if ring.size and (ring.ndim != 2 or ring.shape[1] not in (2, 3)):
        raise _refusal(name, "has corners that are not x, y pairs")
    if len(ring) < 3:
        raise _refusal(name, f"has a ring of {len(ring)} corners; it needs at least three")
    _check_finite(name, ring[:, :2])
    return ring[:, :2]


def _check_finite(name: str, corners: Floats) -> None:
    if not np.abs(corners).max() <= MAX_COORDINATE:
        bad = corners[~(np.abs(corners) <= MAX_COORDINATE).all(axis=1)][0].tolist()
        raise _refusal(name, f"has the corner {bad}, which is {out_of_range(MAX_COORDINATE)}")


def _repaired(name: str, footprint: shapely.Geometry) -> shapely.Geometry:
    """All that the outlines enclose or touch, less the holes that are beyond doubt."""
    pieces = []
    for polygon in shapely.get_parts(shapely.force_2d(footprint)):
        if polygon.is_valid:
            pieces.append(polygon)
            continue
        rings = shapely.get_rings(polygon)
        distinct = len(np.unique(shapely.get_coordinates(rings[0]), axis=0))
        if distinct < 3 and footprint.convex_hull.area > 0:  # one part among others
            pieces.append(polygon.convex_hull.buffer(_SLIVER, cap_style="square"))
            continue
        if distinct < 3:
            raise _refusal(name, f"has {distinct} distinct corners; it needs at least three")
        lines = shapely.node(shapely.LineString(rings[0]))
        # Every enclosed face, so that a doubly wound loop does not become a hole.
        filled = shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.get_parts(lines))))
        holes = [hole for hole in shapely.polygons(rings[1:]) if hole.is_valid]
        sure = [hole for hole in holes if filled.covers(hole)]
        # Read by the even-odd rule, a doubtful hole may itself be forbidden ground.
        even_odd = shapely.get_parts(shapely.make_valid(polygon))
        spikes = lines.difference(filled).buffer(_SLIVER, cap_style="square", join_style="bevel")
        pieces += [filled.difference(shapely.union_all(sure)), spikes]
        pieces += [part.buffer(0) for part in even_odd]
    warnings.warn(
        f"zone {name!r} has a faulty outline ({shapely.is_valid_reason(footprint)}); "
        "it was repaired so that it covers no less",
        MapWarning,
        stacklevel=4,
    )
    return shapely.union_all([piece for piece in pieces if not piece.is_empty])


def _refusal(name: str, fault: str) -> PlannerError:
    return PlannerError(Status.INVALID_MAP, f"zone {name!r} {fault}")
