"""The geofence of a QGroundControl `.plan`. Its mission and rally points are not a map."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ...text import read_text
from ..features import (
    LONLAT,
    MAX_FILE_BYTES,
    NO_CEILING,
    NO_FLOOR,
    Feature,
    Heights,
    Layer,
    Solids,
    invalid,
)
from ..frames.footprints import circle
from ..frames.frame import REACH
from .reading import Reading

_AREAS = ("polygon", "polygons", "circles")
_UNBOUNDED = Heights(NO_FLOOR, NO_CEILING, "unbounded, as a geofence is")


def read_geofence(reading: Reading) -> Layer:
    """A flight stays out of every exclusion area, and inside all the inclusion areas."""
    try:
        plan = json.loads(read_text(reading.file, max_bytes=MAX_FILE_BYTES // 8))
    except (json.JSONDecodeError, RecursionError) as error:
        raise invalid(f"it is not valid JSON: {error}") from None
    fence = plan.get("geoFence") if isinstance(plan, dict) else None
    layer = Layer(reading.source, "QGroundControl geofence", [], LONLAT)
    try:
        areas = list(fence_areas(fence or {}))
    except KeyError as error:
        raise invalid(f"an area of its geoFence lacks {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise invalid(f"its geoFence cannot be read: {error}") from None
    for name, points, radius, inclusion in areas:
        outline = circle(points[0], radius, not inclusion) if radius else shapely.Polygon(points)
        if inclusion:
            unbounded = np.array([np.inf])
            layer.keep_in += (Solids(name, np.array([outline]), -unbounded, unbounded),)
        else:
            layer.features.append(Feature(name, outline, heights=_UNBOUNDED))
    if not areas:
        raise invalid("it has no geofence, and its mission is not a map")
    if len(layer.keep_in) > 1:
        reading.warn("it has several inclusion areas, and a flight must stay inside them all")
    return layer


def fence_areas(fence: dict[str, Any]) -> Iterator[tuple[str, np.ndarray, float, bool]]:
    """Each area's name, corners or centre in degrees, radius or 0, and whether to stay inside."""
    if fence.get("version", 2) not in (1, 2):
        raise ValueError(f"its version is {fence['version']!r:.20}, not 1 or 2")
    for key in fence:
        if key not in _AREAS and key.lower().removesuffix("s") + "s" in _AREAS:
            raise ValueError(f"its key {key!r} must be {key.lower().removesuffix('s')}s")
    polygons = fence.get("polygons") or []
    if fence.get("polygon"):  # version 1 has one, to stay inside
        polygons = [{"polygon": fence["polygon"], "inclusion": True}, *polygons]
    for number, area in enumerate(polygons, 1):
        name, corners = f"geofence polygon {number}", _places(area["polygon"])
        if len(corners) < 3:
            raise ValueError(f"{name} has {len(corners)} corners; it needs at least three")
        yield name, corners, 0.0, _inclusion(area)
    for number, area in enumerate(fence.get("circles") or [], 1):
        name, radius = f"geofence circle {number}", float(area["circle"]["radius"])
        if not 0 < radius <= REACH:
            raise ValueError(f"the radius of {name} is {radius:g} m, not from 0 to {REACH:,.0f}")
        yield name, _places([area["circle"]["center"]]), radius, _inclusion(area)


def _places(pairs: Any) -> np.ndarray:
    """Longitude and latitude, from the file's latitude and longitude."""
    places = np.array([(longitude, latitude) for latitude, longitude, *_ in pairs], float)
    for longitude, latitude in places:
        if not (abs(longitude) <= 180 and abs(latitude) <= 90):
            raise ValueError(f"[{latitude:g}, {longitude:g}] is not a latitude and a longitude")
    return places


def _inclusion(area: dict[str, Any]) -> bool:
    if not isinstance(area["inclusion"], bool):
        raise ValueError(f"`inclusion` is {area['inclusion']!r:.20}, not true or false")
    return area["inclusion"]
