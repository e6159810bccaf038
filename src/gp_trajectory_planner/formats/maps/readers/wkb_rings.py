"""Polygons in well-known binary whose rings GEOS refuses: open, or of one or two corners."""

import io
import struct

import numpy as np
import shapely

from .json_shapes import polygon

_POLYGON, _MULTIPOLYGON = 3, 6
_HAS_Z = 0x80000000  # GDAL's flag. ISO adds 1000 to the type instead


def lenient_polygons(blob: bytes) -> shapely.Geometry | None:
    """None, unless the blob is a polygon or a multipolygon."""
    try:
        return shapely.GeometryCollection(_polygons(io.BytesIO(blob), (_POLYGON, _MULTIPOLYGON)))
    except (ValueError, struct.error):
        return None


def _polygons(stream: io.BytesIO, kinds: tuple[int, ...]) -> list[shapely.Polygon]:
    order = "<" if stream.read(1) == b"\1" else ">"
    code, count = struct.unpack(order + "II", stream.read(8))
    iso_z, kind = divmod(code & ~_HAS_Z, 1000)
    if kind not in kinds or iso_z > 1:
        raise ValueError
    if kind == _MULTIPOLYGON:
        return [part for _ in range(count) for part in _polygons(stream, (_POLYGON,))]
    width, rings = 3 if iso_z or code & _HAS_Z else 2, []
    for _ in range(count):
        (corners,) = struct.unpack(order + "I", stream.read(4))
        values = np.frombuffer(stream.read(8 * width * corners), order + "f8")
        rings.append(values.reshape(corners, width).tolist())
    return [polygon(rings)] if any(rings) else []
