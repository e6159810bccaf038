"""GeoTIFF's keys for units and vertical datums (OGC 19-008r4), in LAS files and in rasters.

laspy reads only the keys that hold a horizontal EPSG code, and GDAL passes over the ellipsoids.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from ..features import invalid
from .vertical import Vertical, vertical_of

if TYPE_CHECKING:
    import pyproj

DIRECTORY_TAG, DOUBLES_TAG, TEXT_TAG = 34735, 34736, 34737

_MODEL, _PROJECTED_MODEL = 1024, 1
_ANGULAR_UNIT, _DEGREES = 2054, (9102, 9122)
_LINEAR_UNIT, _LINEAR_UNIT_SIZE = 3076, 3077
_VERTICAL_CRS, _VERTICAL_CITATION, _VERTICAL_DATUM, _VERTICAL_UNIT = 4096, 4097, 4098, 4099
_USER_DEFINED = 32767
_ELLIPSOIDS = range(5001, 5034)  # GeoTIFF 1.0's own codes for heights above an ellipsoid
_GEODETIC_DATUMS = range(6001, 7000)


class GeoKeys:
    """From the directory's rows: a key, the tag that holds its value, a count and an offset."""

    def __init__(
        self, rows: Sequence[Sequence[int]] = (), doubles: Sequence[float] = (), text: str = ""
    ) -> None:
        self._codes = {key: value for key, tag, _, value in rows if not tag and value}
        self._doubles = {
            key: doubles[at] for key, tag, _, at in rows if tag == DOUBLES_TAG and at < len(doubles)
        }
        self._texts = {key: text[at:][:count] for key, tag, count, at in rows if tag == TEXT_TAG}

    def linear_unit(self) -> float | None:
        """Metres in one unit of x and y, if the keys state it."""
        if self._codes.get(_LINEAR_UNIT) == _USER_DEFINED:
            size = self._doubles.get(_LINEAR_UNIT_SIZE, 0.0)
            if not 1e-6 < size < 1e6:
                raise invalid("it has a unit of its own for x and y, and gives it no usable size")
            return size
        return self._unit(_LINEAR_UNIT)

    def fits(self, crs: "pyproj.CRS") -> bool:
        """False for a geographic system that is only the base of a projection with no code."""
        if not crs.is_geographic:
            return True
        in_degrees = self._codes.get(_ANGULAR_UNIT, _DEGREES[0]) in _DEGREES
        return in_degrees and self._codes.get(_MODEL) != _PROJECTED_MODEL

    def vertical(self) -> Vertical:
        """A stated unit overrules that of the vertical system, as NAVD88 in feet is written."""
        import pyproj

        code, system = self._codes.get(_VERTICAL_CRS, 0), Vertical()
        if code and code not in _ELLIPSOIDS:
            with suppress(pyproj.exceptions.CRSError):  # such as 5103, which is a datum's code
                system = vertical_of(pyproj.CRS.from_epsg(code))
        unit = self._unit(_VERTICAL_UNIT)
        if unit and system.unit and system.unit < 0:
            unit = -unit
        citation = self._texts.get(_VERTICAL_CITATION, "").lower()
        return Vertical(
            unit or system.unit,
            system.ellipsoidal
            or code in _ELLIPSOIDS
            or self._codes.get(_VERTICAL_DATUM, 0) in _GEODETIC_DATUMS
            or (code in (0, _USER_DEFINED) and "ellipsoid" in citation),
        )

    def _unit(self, key: int) -> float | None:
        from pyproj.database import get_units_map

        if (code := self._codes.get(key, _USER_DEFINED)) == _USER_DEFINED:
            return None
        for unit in get_units_map("EPSG", "linear", allow_deprecated=True).values():
            if unit.code == str(code):
                return unit.conv_factor
        raise invalid(f"its GeoTIFF key {key} is {code}, which is not a unit of length")


def in_unit(crs: "pyproj.CRS", metres: float) -> "pyproj.CRS":
    """The same projection, with x and y counted in a unit of that many metres."""
    import pyproj

    name = "foot" if abs(metres - 0.3048) < 1e-5 else "metre" if metres == 1 else "unit"
    whole = crs.to_2d().to_json_dict()
    projected = whole.get("source_crs", whole)
    projected.pop("id", None)
    projected["name"] += f", by the {name}"
    for axis in projected["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": name, "conversion_factor": metres}
    return pyproj.CRS.from_json_dict(whole)
