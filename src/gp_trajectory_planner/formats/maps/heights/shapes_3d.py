"""What a feature's Z says: its top and, if its faces make a solid in the air, its floor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

ALOFT = 5.0  # metres: a solid that is any nearer to the ground stands on it

_SMALL = 500.0  # metres: a building is less than this across
_LOW = 250.0  # metres: all but towers are less than this tall
_COVERED = 0.999  # share of a footprint, or of its outline


class Span(NamedTuple):
    """The lowest and the highest Z in the file's unit: NaN unless every corner has one."""

    bottom: float
    top: float
    solid_width: float = 0.0  # metres across a solid that ends at `bottom`; 0 for any other shape


def spans(geometries: np.ndarray) -> list[Span]:
    bottoms, tops = np.full((2, len(geometries)), np.nan)
    solid = np.flatnonzero(shapely.has_z(geometries))
    corners, owners = shapely.get_coordinates(geometries[solid], include_z=True, return_index=True)
    bottoms[solid], tops[solid] = np.inf, -np.inf
    with np.errstate(invalid="ignore"):
        np.minimum.at(bottoms, solid[owners], corners[:, 2])
        np.maximum.at(tops, solid[owners], corners[:, 2])
    return list(map(Span, bottoms.tolist(), tops.tolist()))


def is_wall(polygon: shapely.Polygon) -> bool:
    """Whether it is a vertical face of a 3D solid, which from above is only a line."""
    if not polygon.has_z or polygon.area > 1e-9 * polygon.length**2:
        return False
    corners = shapely.get_coordinates(polygon, include_z=True)
    return bool(np.ptp(corners[:, 2]) > 0 and polygon.convex_hull.area <= 1e-9 * polygon.length**2)


def is_solid(parts: Sequence[shapely.Geometry], span: Span) -> bool:
    """Whether the faces enclose a volume: walls all round, or an underside beneath all the top.

    Roofs alone do not, whatever their slopes and steps.
    """
    if not (span.bottom < span.top and all(isinstance(p, shapely.Polygon) for p in parts)):
        return False
    walls, faces = [p for p in parts if is_wall(p)], [p for p in parts if not is_wall(p)]
    if not (faces and shapely.is_valid(faces).all()):
        return False
    footprint = shapely.union_all(faces)
    near = shapely.buffer([wall.exterior for wall in walls], 1e-6 * footprint.length)
    outline = footprint.boundary
    if walls and outline.intersection(shapely.union_all(near)).length >= _COVERED * outline.length:
        return True
    levels = spans(np.array(faces, object))
    lower = [face for face, level in zip(faces, levels, strict=True) if level.top < span.top]
    upper = [face for face, level in zip(faces, levels, strict=True) if level.bottom > span.bottom]
    return all(shapely.union_all(some).area >= _COVERED * footprint.area for some in (lower, upper))


def may_be_building(bottom: float, top: float, width: float) -> bool:
    """Whether a solid may as well stand on ground at `bottom`. All are in metres."""
    return width < _SMALL and (top - bottom < _LOW or 2 * bottom < top - bottom)


def width_of(geometry: shapely.Geometry, unit: float) -> float:
    """About its longer side in metres. `unit` is the metres in one of x and y, or 0 for degrees."""
    west, south, east, north = geometry.bounds
    if unit:
        return unit * max(east - west, north - south)
    return 111e3 * max((east - west) * math.cos(math.radians(north)), north - south)
