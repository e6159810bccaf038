"""GeoJSON geometry objects, with the circles and layers that ED-318 adds to them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....arrays import Floats
from ..features import MAX_NESTING, tidy_fields
from ..heights.units import unit_for
from ..lengths import parse_number


class Shape(NamedTuple):
    geometry: shapely.Geometry
    radius: float | None  # metres
    layer: dict[str, Any] | None  # ED-318's vertical limits


def members(node: Any) -> dict[str, Any]:
    """A JSON object with its keys in lower case."""
    if not isinstance(node, dict):
        raise ValueError(f"{node!r:.40} is not a JSON object")
    return {key.strip().lower(): value for key, value in node.items()}


def shapes(
    node: Any, layer: dict[str, Any] | None = None, depth: int = 0, radius_unit: float = 1.0
) -> Iterator[Shape]:
    """The geometry, or each member of a collection. Raises ValueError for a faulty one."""
    if node is None:
        return
    if depth > MAX_NESTING:
        raise ValueError(f"its collections are nested more than {MAX_NESTING} deep")
    node = members(node)
    kind = str(node.get("type")).strip().lower()
    layer = members(node["layer"]) if isinstance(node.get("layer"), dict) else layer
    if kind == "circle":
        centre = point(node.get("center", node.get("coordinates")))
        yield Shape(centre, _radius(node, radius_unit), layer)
    elif kind == "geometrycollection":
        for member in _items(node.get("geometries")):
            yield from shapes(member, layer, depth + 1)
    elif node.keys() & {"rings", "paths", "x"} and "coordinates" not in node:
        raise ValueError("it is Esri JSON; download the map as GeoJSON (f=geojson)")
    elif kind.removeprefix("multi") not in _BUILDERS or "coordinates" not in node:
        raise ValueError(f"{node.get('type')!r} with the keys {list(node)} is not a geometry")
    elif node["coordinates"]:
        extent = node.get("extent")
        circle = extent if isinstance(extent, dict) else node if "radius" in node else None
        radius = None if circle is None else _radius(circle, radius_unit)
        yield Shape(_geometry(kind, node["coordinates"]), radius, layer)


def positions(rows: Any) -> Floats:
    """Rows of x, y and perhaps z, from numbers or from text."""
    try:
        corners = np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        parsed = [[_ordinate(value) for value in _items(row)[:3]] for row in _items(rows)]
        if min(map(len, parsed)) < 2:
            raise ValueError("a position has fewer than two numbers") from None
        # A corner without z, among corners with one, leaves the top unknown.
        corners = np.array([[*row, np.nan][:3] for row in parsed])
    if corners.ndim != 2 or corners.shape[1] < 2:
        raise ValueError("its coordinates are not lists of x, y positions")
    if not np.isfinite(corners[:, :2]).all():
        raise ValueError("a coordinate is not a finite number")
    return corners[:, :3]


def polygon(rings: list[Any]) -> shapely.Polygon:
    """The first ring is the outline. Rings may be open, run either way, or have no area."""
    outline, *holes = (positions(ring) for ring in [_items(rings)[0], *filter(None, rings[1:])])
    if len(outline) < 3:
        outline = outline[[0, -1, 0, 0]]
    holes = [hole for hole in holes if len(hole) >= 3]
    if not holes:
        return shapely.polygons(outline)
    return shapely.polygons(outline, [shapely.linearrings(hole) for hole in holes])


def line(rows: Any) -> shapely.Geometry:
    corners = positions(rows)
    return shapely.linestrings(corners) if len(corners) > 1 else shapely.points(corners[0])


def point(position: Any) -> shapely.Point:
    return shapely.points(positions([position])[0])


_BUILDERS = {"polygon": polygon, "linestring": line, "point": point}


def _radius(circle: dict[str, Any], unit: float) -> float:
    fields = tidy_fields(circle.items())
    try:
        return unit_for(fields, "radius", unit).length(fields.get("radius"))
    except ValueError as error:
        raise ValueError(f"its radius {fields.get('radius')!r:.40} is unclear: {error}") from None


def _geometry(kind: str, coordinates: Any) -> shapely.Geometry:
    build = _BUILDERS[kind.removeprefix("multi")]
    if not kind.startswith("multi"):
        return build(coordinates)
    parts = [build(part) for part in _items(coordinates) if part and part != [[]]]
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)


def _ordinate(value: Any) -> float:
    if value is None:
        return np.nan
    if isinstance(value, str) and value.count(",") == 1 and "." not in value:
        value = value.replace(",", ".")  # nobody groups the thousands of a coordinate
    try:
        return parse_number(value)
    except ValueError:
        raise ValueError(f"the coordinate {value!r:.40} is not a number") from None


def _items(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{value!r:.40} stands where a list should be")
    return value
