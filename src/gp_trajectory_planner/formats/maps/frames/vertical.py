"""What a file's z is measured in, and from: sea level or the ellipsoid."""

from typing import TYPE_CHECKING, NamedTuple

from ..features import invalid

if TYPE_CHECKING:
    import pyproj


class Vertical(NamedTuple):
    unit: float | None = None  # metres upwards in one unit, so negative for depths; None if unsaid
    ellipsoidal: bool = False

    def lift(self, geoid_height: float | None) -> float:
        """Metres to add to its heights to have them above sea level: H = h - N."""
        if not self.ellipsoidal:
            return 0.0
        if geoid_height is None:
            raise invalid(
                "its heights are above the ellipsoid, which is up to 110 m from sea level; give "
                "--geoid-height with the height of sea level above the ellipsoid there (about -35 "
                "in Los Angeles), or 0 to take the heights as they are"
            )
        return -geoid_height


def vertical_of(crs: "pyproj.CRS | None") -> Vertical:
    """By the system's vertical axis, if it has one."""
    if crs is None:
        return Vertical()
    for part in crs.sub_crs_list or [crs]:
        part = part.source_crs if part.is_bound and part.source_crs else part
        for axis in part.axis_info:
            if axis.direction in ("up", "down"):
                # WKT 1 has no ellipsoidal axis, so writers name the vertical system so.
                datum = part.datum.name if part.is_vertical and part.datum else ""
                words = f"{axis.name} {datum} {part.name * part.is_vertical}".lower()
                sign = 1 if axis.direction == "up" else -1
                return Vertical(sign * axis.unit_conversion_factor, "ellipsoid" in words)
    return Vertical()
