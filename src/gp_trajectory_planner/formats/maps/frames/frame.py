"""The user's coordinates, the planner's metres, and the way between them."""

import contextlib
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Floats
from ....errors import PlannerError, Status
from ..features import LONLAT, invalid

if TYPE_CHECKING:
    import pyproj

LOCAL = "local"  # metres that are tied to no place on Earth
REACH = 1e6  # metres from its origin within which an east-north-up frame takes points


@dataclass(frozen=True, kw_only=True)
class Frame:
    """Points are rows of x, y and perhaps z. Their z is in metres, and is never changed.

    With an `origin`, the planner's x and y are east and north in the plane that touches the
    WGS84 ellipsoid there. Without one, they are the map's own.
    """

    crs: str = LOCAL  # of the user's points
    origin: tuple[float, float] | None = None  # longitude, latitude
    altitude_reference: Literal["ground", "sea"] = "ground"
    ground_elevation: float | None = None  # above sea level, of z = 0 on flat ground

    @property
    def geographic(self) -> bool:
        """Whether the user's points are longitude, latitude and altitude."""
        return self.crs != LOCAL and system(self.crs).is_geographic

    @property
    def georeferenced(self) -> bool:
        return self.crs != LOCAL or self.origin is not None

    @property
    def plane(self) -> str:
        """The coordinate system that the planner works in."""
        if self.origin is None:
            return self.crs
        longitude, latitude = map(float, self.origin)
        return f"+proj=ortho +lon_0={longitude!r} +lat_0={latitude!r} +datum=WGS84 +units=m"

    def to_local(self, points: ArrayLike) -> Floats:
        if self.crs in (LOCAL, self.plane):
            return np.array(points, float)
        return self._within_reach(points, transform(points, self.crs, self.plane))

    def from_local(self, points: ArrayLike) -> Floats:
        return transform(points, self.plane, self.plane if self.crs == LOCAL else self.crs)

    def to_lonlat(self, points: ArrayLike) -> Floats:
        """From the planner's metres to WGS84."""
        return transform(points, self._plane_on_earth(), LONLAT)

    def from_lonlat(self, points: ArrayLike) -> Floats:
        """From WGS84 to the planner's metres."""
        return self._within_reach(points, transform(points, LONLAT, self._plane_on_earth()))

    def _plane_on_earth(self) -> str:
        if not self.georeferenced:
            raise PlannerError(
                Status.INVALID_REQUEST,
                "the map is in local metres, so it has no longitude and latitude; "
                "give --origin LON,LAT for its point 0,0",
            )
        return self.plane

    def _within_reach(self, points: ArrayLike, local: Floats) -> Floats:
        distance = np.hypot(*np.atleast_2d(local)[:, :2].T)
        beyond = ~(distance <= REACH) if self.origin else ~np.isfinite(distance)
        if beyond.any():
            point = tuple(np.atleast_2d(np.asarray(points, float))[beyond][0].tolist())
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"the point {point} is not a place within {REACH / 1000:,.0f} km of the map's "
                "origin; check its coordinates, or set --origin near it",
            )
        return local


def transform(points: ArrayLike, source: str, target: str) -> Floats:
    """A copy with x and y in the target system. They are infinite where it has no such place."""
    moved = np.array(points, float)
    if source != target and moved.size:
        x, y = moved[..., 0].copy(), moved[..., 1].copy()
        if x.size == 1:  # pyproj wants a lone point as two scalars
            x, y = x.item(), y.item()
        moved[..., 0], moved[..., 1] = _transformer(source, target).transform(x, y)
    return moved


def datum_error(crs: str, point: Floats) -> float:
    """Metres by which a conversion to WGS84 may be off there: infinite if nobody knows."""
    import pyproj

    transformer = _transformer(crs, LONLAT)
    transformer.transform(*point[:2].tolist())
    with contextlib.suppress(pyproj.exceptions.ProjError):  # there was only one way to go
        transformer = transformer.get_last_used_operation()
    ellipsoid = system(crs).ellipsoid
    like_wgs84 = ellipsoid is None or abs(ellipsoid.semi_major_metre - 6378137) < 1
    if "Ballpark" in transformer.description and not like_wgs84:
        return math.inf
    return max(transformer.accuracy, 0.0)


@lru_cache(maxsize=64)
def system(crs: str) -> "pyproj.CRS":
    import pyproj

    # A coordinate system can name a datum grid by its address.
    pyproj.network.set_network_enabled(False)
    try:
        found = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise invalid(
            f"{crs!r:.80} is not a known coordinate system; give --crs local or --crs EPSG:N"
        ) from None
    if not (found.is_geographic or found.is_projected or found.is_engineering):
        raise invalid(f"{found.name} is a {found.type_name}, not a system for maps")
    return found


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    start, end = system(source), system(target)
    try:
        return pyproj.Transformer.from_crs(start.to_2d(), end.to_2d(), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise invalid(f"cannot convert from {start.name} to {end.name}: {error}") from None
