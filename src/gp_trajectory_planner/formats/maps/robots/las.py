"""Laser scans in `.las` and `.laz`, through laspy. They carry their coordinate system."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....arrays import Floats
from ..cells.points import BATCH
from ..features import Layer, Reference, invalid
from ..frames.frame import LOCAL, system
from ..frames.systems import vertical_unit
from ..lengths import FOOT, SURVEY_FOOT, UNITS
from .clouds import cloud_layer
from .las_layout import check_chunks, check_layout
from .reading import Reading, library, library_errors
from .records import check_point_count

MAX_POINTS = 500_000_000

_DEGREE = 111_320.0  # metres, at most
_VERTICAL_UNITS_KEY = 4099  # of GeoTIFF, with these codes:
_UNIT_CODES = {9001: 1.0, 9002: FOOT, 9003: SURVEY_FOOT}


def read_las(reading: Reading) -> Layer:
    laspy = library("laspy", "clouds")
    with reading.file.open("rb") as stream, library_errors():
        lazrs = library("lazrs", "clouds") if check_layout(stream) else None
        stream.seek(0)
        scan = laspy.open(stream, laz_backend=laspy.LazBackend.Lazrs, closefd=False)
        if scan.header.point_count > MAX_POINTS:
            raise invalid(f"it has {scan.header.point_count:,} points; {MAX_POINTS:,} are allowed")
        if lazrs:
            check_chunks(stream, scan.header, lazrs)
        found = scan.header.parse_crs()
        stated = found and (
            ":".join(found.to_authority(min_confidence=100) or ()) or found.to_wkt()
        )
        if found and found.is_geographic and np.abs(scan.header.maxs[:2] / (360, 90)).max() > 1:
            stated = None  # it is plainly wrong
        crs = stated or reading.options.crs or LOCAL
        if not stated and not reading.options.crs and _projections(scan.header):
            raise invalid("its coordinate system is unknown or wrong; give --crs EPSG:N or local")
        crs = LOCAL if crs.lower() == LOCAL else crs
        across, upwards = _units(reading, crs, scan.header)
        layer = cloud_layer(reading, _points(reading, scan, upwards), across)
    assert layer.solids is not None
    solids = layer.solids._replace(reference=Reference.MAP if crs == LOCAL else Reference.SEA)
    return replace(layer, crs=crs, solids=solids)


def _projections(header: Any) -> list[Any]:
    records = [*header.vlrs, *(header.evlrs or ())]
    return [record for record in records if record.user_id == "LASF_Projection"]


def _units(reading: Reading, crs: str, header: Any) -> tuple[float, float]:
    """The metres in one of x and y, and in one of z."""
    across, geographic = 1.0, crs != LOCAL and system(crs).is_geographic
    if crs != LOCAL:
        across = _DEGREE if geographic else system(crs).axis_info[0].unit_conversion_factor
    keys = [key for record in _projections(header) for key in getattr(record, "geo_keys", ())]
    codes = [key.value_offset for key in keys if key.id == _VERTICAL_UNITS_KEY]
    if upwards := vertical_unit(crs) or (codes and _UNIT_CODES.get(codes[0])):
        return across, upwards
    if reading.options.height_unit:
        return across, UNITS[reading.options.height_unit.lower()]
    if across != 1 and not geographic:
        raise invalid("it is not in metres, and its heights state no unit; give --height-unit")
    return across, 1.0


def _points(reading: Reading, scan: Any, upwards: float) -> Iterator[Floats]:
    header, found = scan.header, 0
    if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
        raise invalid("it is corrupt: its scales or offsets are not usable numbers")
    slack = 0.01 * (header.maxs - header.mins) + np.abs(header.scales)
    low, high = header.mins - slack, header.maxs + slack
    for chunk in scan.chunk_iterator(max(BATCH * 32 // header.point_format.size, 1)):
        found += len(chunk)
        points = np.array([chunk.x, chunk.y, chunk.z])
        if len(chunk) and ((points.min(axis=1) < low) | (points.max(axis=1) > high)).any():
            reading.warn("it has points beyond the bounds that it states, so it may be corrupt")
        points[2] *= upwards
        yield points.T
    check_point_count(header.point_count, found)
