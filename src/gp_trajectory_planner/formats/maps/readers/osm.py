"""OpenStreetMap extracts (`.osm.pbf`, `.osm`), through pyosmium.

GDAL is not used here: it says nothing of the buildings that it cannot put together.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import shapely
from osmium import FileProcessor, geom, io, osm
from osmium import filter as filters

from ....airspace.airspace import MAX_ZONES
from ..features import LONLAT, Feature, Layer, field_key, invalid, name_of, tidy_fields
from ..heights.tags import is_building
from ..report import Report
from .json_shapes import line, polygon

_TALL = {
    "man_made": {"antenna", "chimney", "communications_tower", "crane", "mast", "tower"}
    | {"gasometer", "lighthouse", "silo", "storage_tank", "water_tower", "windmill"},
    "power": {"line", "minor_line", "pole", "portal", "tower"},
    "generator:source": {"wind"},
    "aerialway": {"cable_car", "chair_lift", "gondola", "mixed_lift", "pylon", "zip_line"},
}
_OBSTACLE_KEYS = ("building", "building:part", *_TALL)
_LINEAR_KEYS = ("highway", "railway", "barrier", "waterway")  # a closed way of these is a loop
_CUT = "outlines that the extract cuts off, or that do not close, became their convex hulls"


def read_osm(file: Path, kind: str, source: str, report: Report, *, everything: bool) -> Layer:
    """Buildings, masts and overhead lines, or `everything` that has tags. `kind` is pbf or osm."""
    features = []
    try:
        for feature in _features(io.File(str(file.resolve()), kind), everything):
            features.append(feature)
            if len(features) > MAX_ZONES:
                raise invalid(f"{source} has more than the {MAX_ZONES:,} features allowed")
    except RuntimeError as error:
        raise invalid(f"cannot read {source}: {error}") from None
    if not everything:
        report.tell("Left out", f"all of {source} but buildings, masts and overhead lines")
    return Layer(source, "OpenStreetMap", features, LONLAT)


def _features(file: Any, everything: bool) -> Iterator[Feature]:
    def tag_filter() -> Any:
        return filters.EmptyTagFilter() if everything else filters.KeyFilter(*_OBSTACLE_KEYS)

    waiting: dict[int, tuple[Feature, list[int]]] = {}  # relations, with their ways
    assembled: dict[int, shapely.Geometry] = {}
    things: Any = FileProcessor(file).with_areas(tag_filter()).with_filter(tag_filter())
    for thing in things:
        if thing.is_area():
            if not thing.from_way() and thing.num_rings()[0]:
                wkb = geom.WKBFactory().create_multipolygon(thing)
                assembled[thing.orig_id()] = shapely.from_wkb(wkb)
            continue
        tags = tidy_fields(thing.tags)
        if not (everything or _is_obstacle(tags)):
            continue
        feature = Feature(name_of(tags, f"{type(thing).__name__.lower()}/{thing.id}"), None, tags)
        if thing.is_relation():
            if tags.get("type") in ("multipolygon", "boundary"):
                waiting[thing.id] = feature, [m.ref for m in thing.members if m.type == "w"]
            elif tags.get("type") != "building":  # that only groups ways, which count themselves
                yield feature
            continue
        feature.geometry, feature.doubt = _geometry(thing, tags)
        yield feature

    ways = {way for key, (_, some) in waiting.items() if key not in assembled for way in some}
    corners = _corners_of(file, ways)
    for key, (feature, members) in waiting.items():
        feature.geometry = assembled.get(key)
        if feature.geometry is None:
            feature.geometry = _hull([corner for way in members for corner in corners.get(way, ())])
            feature.doubt = _CUT
        yield feature


def _geometry(thing: Any, tags: Mapping[str, Any]) -> tuple[shapely.Geometry | None, str]:
    """That of a node or a way, and any doubt about it."""
    if thing.is_node():
        return _hull(_corners([thing])), ""
    corners = _corners(thing.nodes)
    whole, closed = len(corners) == len(thing.nodes), len(thing.nodes) > 3 and thing.is_closed()
    loop = tags.get("area") != "yes" and any(key in tags for key in _LINEAR_KEYS)
    if not (is_building(tags) or (closed and not loop)):
        return (line(corners) if corners else None), ""
    if whole and closed and len(set(corners)) >= 3:
        return polygon([corners]), ""
    return _hull(corners), _CUT


def _corners_of(file: Any, ways: set[int]) -> dict[int, list[tuple[float, float]]]:
    if not ways:
        return {}
    found: Any = FileProcessor(file).with_locations()
    found = found.with_filter(filters.EntityFilter(osm.WAY))
    return {way.id: _corners(way.nodes) for way in found if way.id in ways}


def _corners(nodes: Any) -> list[tuple[float, float]]:
    return [(node.location.lon, node.location.lat) for node in nodes if node.location.valid()]


def _hull(corners: list[tuple[float, float]]) -> shapely.Geometry | None:
    return shapely.MultiPoint(corners).convex_hull if corners else None


def _is_obstacle(tags: Mapping[str, Any]) -> bool:
    return is_building(tags) or any(
        tags.get(field_key(key)) in values for key, values in _TALL.items()
    )
