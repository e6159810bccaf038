"""Laser scans in `.las` and `.laz`, through laspy. They carry their coordinate system."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ....arrays import Floats
from ..cells.points import BATCH
from ..features import Layer, Reference, invalid
from ..frames.frame import LOCAL, system
from ..frames.systems import vertical_unit
from ..lengths import UNITS
from .clouds import cloud_layer
from .reading import Reading, library, library_errors
from .records import check_point_count

MAX_POINTS = 500_000_000

_DEGREE = 111_320.0  # metres, at most
_VERTICAL_UNITS_KEY = 4099  # of GeoTIFF, with these codes:
_UNIT_CODES = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}


def read_las(reading: Reading) -> Layer:
    laspy = library("laspy", "clouds")
    with reading.file.open("rb") as stream, library_errors():
        if _check_layout(stream, reading.file.stat().st_size):
            library("lazrs", "clouds")
        stream.seek(0)
        scan = laspy.open(stream, laz_backend=laspy.LazBackend.Lazrs, closefd=False)
        if scan.header.point_count > MAX_POINTS:
            raise invalid(f"it has {scan.header.point_count:,} points; {MAX_POINTS:,} are allowed")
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
        layer = cloud_layer(reading, _points(scan, upwards), across)
    assert layer.solids is not None
    solids = layer.solids._replace(reference=Reference.MAP if crs == LOCAL else Reference.SEA)
    return replace(layer, crs=crs, solids=solids)


def _check_layout(stream: BinaryIO, size: int) -> bool:
    """Whether it is compressed. The libraries believe these counts, and allocate by them."""

    def number(place: int, kind: str) -> int:
        stream.seek(min(max(place, 0), size))
        data = stream.read(struct.calcsize(kind))
        if place < 0 or len(data) < struct.calcsize(kind):
            raise invalid("it is cut short or corrupt: it points past its own end")
        return struct.unpack("<" + kind, data)[0]

    start, compressed = number(96, "I"), number(104, "B") >= 128
    extended = number(243, "I") if number(25, "B") >= 4 else 0
    if start > size or 54 * number(100, "I") > start or 60 * extended > size:
        raise invalid("it is cut short or corrupt: its header states more than it holds")
    place = number(235, "Q") if extended else 0
    for _ in range(extended):
        place += 60 + number(place + 20, "Q")
        number(place - 1, "B")
    if compressed:
        table = number(start, "q")
        if number((number(size - 8, "q") if table == -1 else table) + 4, "I") > size // 16:
            raise invalid("it is corrupt: its table states more chunks than it holds")
    return compressed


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


def _points(scan: Any, upwards: float) -> Iterator[Floats]:
    header, found = scan.header, 0
    if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
        raise invalid("it is corrupt: its scales or offsets are not usable numbers")
    for chunk in scan.chunk_iterator(max(BATCH * 32 // header.point_format.size, 1)):
        found += len(chunk)
        yield np.array([chunk.x, chunk.y, np.asarray(chunk.z) * upwards]).T
    check_point_count(header.point_count, found)
