"""A laser scan's coordinate system, units and vertical datum, from its WKT and its GeoTIFF keys."""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyproj

from ..features import LONLAT, invalid
from ..frames.frame import LOCAL, system, transform
from ..frames.geokeys import DOUBLES_TAG, TEXT_TAG, GeoKeys, in_unit
from ..frames.systems import distances
from ..frames.vertical import Vertical, vertical_of
from ..lengths import UNITS
from .reading import Reading

_DEGREE = 111_320.0  # metres, at most
_SAME_PLACE = 5.0  # metres by which two statements of one system may differ
_VERTICAL_WKT = re.compile(r"VERT_CS\[.*", re.S)


class ScanSystem(NamedTuple):
    crs: str
    scale: float  # by which x and y are multiplied to be in `crs`
    across: float  # metres in one unit of `crs`
    upwards: float  # metres in one unit of z
    lift: float  # metres to add to z, to have it above sea level


def scan_system(reading: Reading, header: Any) -> ScanSystem:
    records = [r for r in (*header.vlrs, *(header.evlrs or ())) if r.user_id == "LASF_Projection"]
    keys, wkt = _keys(records), next((r.string for r in records if getattr(r, "string", "")), "")
    by_wkt = pyproj.CRS.from_wkt(wkt) if wkt.strip() else None
    found = _stated(reading, header, by_wkt, _by_keys(records, keys))
    if found is None:
        asked = reading.options.crs or LOCAL
        if records and not reading.options.crs:
            raise invalid("its coordinate system is unknown or wrong; give --crs EPSG:N or local")
        if asked.lower() != LOCAL:
            found = _with_stated_unit(system(asked), keys)
    if found is None or found.is_engineering:
        unit = found.axis_info[0].unit_conversion_factor if found else keys.linear_unit() or 1.0
        crs, scale, across = LOCAL, unit, 1.0
    else:
        crs = ":".join(found.to_authority(min_confidence=100) or ()) or found.to_wkt()
        unit = 1.0 if found.is_geographic else found.axis_info[0].unit_conversion_factor
        scale, across = 1.0, _DEGREE if found.is_geographic else unit

    statements = [vertical_of(found), _nested_vertical(wkt), keys.vertical()]
    if not header.global_encoding.wkt:  # then the keys are what counts
        statements.reverse()
    upwards = next((one.unit for one in statements if one.unit), None)
    if upwards is None and reading.options.height_unit:
        upwards = UNITS[reading.options.height_unit.lower()]
    if upwards is None and unit != 1:
        raise invalid("it is not in metres, and its heights state no unit; give --height-unit")
    datum = Vertical(ellipsoidal=any(one.ellipsoidal for one in statements))
    return ScanSystem(crs, scale, across, upwards or 1.0, datum.lift(reading.options.geoid_height))


def _keys(records: list[Any]) -> GeoKeys:
    rows = [
        (key.id, key.tiff_tag_location, key.count, key.value_offset)
        for record in records
        for key in getattr(record, "geo_keys", ())
    ]
    data = {r.record_id: r for r in records if r.record_id in (DOUBLES_TAG, TEXT_TAG)}
    doubles, text = (
        data[tag].record_data_bytes() if tag in data else b"" for tag in (DOUBLES_TAG, TEXT_TAG)
    )
    numbers = np.frombuffer(doubles, "<f8", len(doubles) // 8).tolist()
    return GeoKeys(rows, numbers, text.decode("latin-1"))


def _by_keys(records: list[Any], keys: GeoKeys) -> pyproj.CRS | None:
    for record in records:
        with suppress(pyproj.exceptions.CRSError):  # a code that is not EPSG's
            if hasattr(record, "geo_keys") and (crs := record.parse_crs()) and keys.fits(crs):
                return _with_stated_unit(crs, keys)
    return None


def _with_stated_unit(crs: pyproj.CRS, keys: GeoKeys) -> pyproj.CRS:
    unit = keys.linear_unit() if crs.is_projected else None
    if not unit or math.isclose(unit, crs.axis_info[0].unit_conversion_factor, rel_tol=1e-9):
        return crs
    return in_unit(crs, unit)


def _stated(
    reading: Reading, header: Any, by_wkt: pyproj.CRS | None, by_keys: pyproj.CRS | None
) -> pyproj.CRS | None:
    """The system that the file states, unless that is plainly wrong. LAS 1.4's flag picks one."""
    in_degrees = np.abs(np.array([header.mins, header.maxs])[:, :2] / (360, 90)).max() <= 1
    both = (by_wkt, by_keys) if header.global_encoding.wkt else (by_keys, by_wkt)
    usable = [crs for crs in both if crs and (in_degrees or not crs.is_geographic)]
    if len(usable) < 2 or any(crs.is_engineering for crs in usable):
        return usable[0] if usable else None
    one, other = (transform([header.mins[:2]], crs.to_wkt(), LONLAT) for crs in usable)
    if np.isfinite([one, other]).all() and distances(one, other[0])[0] < _SAME_PLACE:
        return by_wkt  # it may have a vertical part
    reading.warn(f"its WKT and its GeoTIFF keys disagree; it was read as {usable[0].name}")
    return usable[0]


def _nested_vertical(wkt: str) -> Vertical:
    """libLAS wrote VERT_CS inside PROJCS, where PROJ does not look for it."""
    if not (match := _VERTICAL_WKT.search(wkt)):
        return Vertical()
    depth = np.cumsum([(letter == "[") - (letter == "]") for letter in match[0]])
    end = len("VERT_CS") + int(np.argmin(depth[len("VERT_CS") :] > 0)) + 1
    return vertical_of(pyproj.CRS.from_wkt(match[0][:end]))
