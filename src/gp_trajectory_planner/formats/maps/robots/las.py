"""Laser scans in `.las` and `.laz`, through laspy. They carry their coordinate system."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....arrays import Floats
from ..cells.points import BATCH
from ..features import Layer, Reference, invalid
from ..frames.frame import LOCAL
from .clouds import cloud_layer
from .las_layout import check_chunks, check_layout
from .las_system import ScanSystem, scan_system
from .reading import Reading, library, library_errors
from .records import ZEROED, check_point_count

MAX_POINTS = 500_000_000


def read_las(reading: Reading) -> Layer:
    laspy = library("laspy", "clouds")
    reading.insist_on_z_up()
    with reading.file.open("rb") as stream, library_errors():
        lazrs = library("lazrs", "clouds") if check_layout(stream) else None
        stream.seek(0)
        scan = laspy.open(stream, laz_backend=laspy.LazBackend.Lazrs, closefd=False)
        if scan.header.point_count > MAX_POINTS:
            raise invalid(f"it has {scan.header.point_count:,} points; {MAX_POINTS:,} are allowed")
        if lazrs:
            check_chunks(stream, scan.header, lazrs)
        system = scan_system(reading, scan.header)
        layer = cloud_layer(reading, _points(reading, scan, system), system.across)
    assert layer.solids is not None
    reference = Reference.MAP if system.crs == LOCAL else Reference.SEA
    return replace(layer, crs=system.crs, solids=layer.solids._replace(reference=reference))


def _points(reading: Reading, scan: Any, system: ScanSystem) -> Iterator[Floats]:
    """x and y in the system, and z in metres. The standard counts withheld points as deleted."""
    header, found, withheld = scan.header, 0, 0
    if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
        raise invalid("it is corrupt: its scales or offsets are not usable numbers")
    slack = 0.01 * (header.maxs - header.mins) + np.abs(header.scales)
    low, high = header.mins - slack, header.maxs + slack
    for chunk in scan.chunk_iterator(max(BATCH * 32 // header.point_format.size, 1)):
        found += len(chunk)
        if found == header.point_count > 1 and not any(chunk.array[-1:].tobytes()):
            reading.warn(f"its last points are zero bytes, {ZEROED}")
        points = np.array([chunk.x, chunk.y, chunk.z])
        if (left_out := np.asarray(chunk.withheld, bool)).any():
            points, withheld = points[:, ~left_out], withheld + int(left_out.sum())
        if points.size and ((points.min(axis=1) < low) | (points.max(axis=1) > high)).any():
            reading.warn("it has points beyond the bounds that it states, so it may be corrupt")
        points[:2] *= system.scale
        points[2] = points[2] * system.upwards + system.lift
        yield points.T
    check_point_count(header.point_count, found)
    if withheld and withheld == found:
        raise invalid(f"all its {found:,} points are marked as withheld")
    if withheld:
        reading.warn(f"{withheld:,} points that it marks as withheld were left out")
