"""GeoJSON (RFC 7946, and the older `crs` member), and the JSON that carries drone zones.

GDAL is not used here: it reads no UTF-16, turns a faulty geometry into none, and fetches `crs`
links.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import shapely

from ....errors import PlannerError
from ..features import (
    LONLAT,
    MAX_NESTING,
    Feature,
    Layer,
    check_count,
    invalid,
    name_of,
    tidy_fields,
)
from ..heights import drone_zones
from ..heights.field_names import is_unit_field
from ..lengths import unit_of
from ..report import Report
from .ed269 import is_ed269, read_ed269
from .json_shapes import Shape, members, shapes

# A barrier map that we write carries its version in this member.
VERSION_MEMBER, VERSION = "gp_trajectory_planner", 1

_BETWEEN_TEXTS = re.compile(r"[\s\x1e]*")


def read_json(documents: list[Any], source: str, report: Report) -> Layer:
    layer = Layer(source, "GeoJSON", [], usual_crs=LONLAT)
    if not any(documents):
        raise invalid(f"{source} holds no features, nor an empty FeatureCollection")
    entries = []
    for entry in _entries(documents, layer, report):
        entries.append(entry)
        check_count(len(entries), source)
    common = _file_units(documents[0])
    for number, entry in enumerate(entries, 1):
        fields = tidy_fields(_properties(entry).items()) | common
        name = name_of(fields, entry.get("id", f"feature {number}"))
        try:
            if is_ed269(entry):
                layer.format, layer.crs = "ED-269", LONLAT
                layer.features += read_ed269(entry, report)
                continue
            geometry = entry.get("geometry") if "geometry" in entry else _bare(entry)
            if geometry is None and entry.get("place"):
                raise ValueError("it is JSON-FG, with only a `place`; save the map as GeoJSON")
            found = list(shapes(geometry))
            if found[1:] and all(shape.layer is shape.radius is None for shape in found):
                whole = shapely.GeometryCollection([shape.geometry for shape in found])
                found = [Shape(whole, None, None)]
            if not found:
                layer.features.append(Feature(name, None, fields))
            for shape in found:
                feature = Feature(name, shape.geometry, fields, radius=shape.radius)
                if shape.layer is not None or drone_zones.is_ed318(fields):
                    layer.format = "ED-318"
                    feature.heights = drone_zones.ed318_heights(shape.layer or fields)
                layer.features.append(feature)
        except ValueError as error:
            name = name_of(entry, name)
            raise invalid(f"{source}: zone {name!r} cannot be read: {error}") from None
    return layer


def json_documents(text: str, source: str) -> list[Any]:
    """Every JSON text in the file: one, or one a line as in RFC 8142."""
    decoder = json.JSONDecoder(strict=False, object_pairs_hook=_whole_object)
    documents, position = [], 0
    try:
        while (gap := _BETWEEN_TEXTS.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            documents.append(document)
            if len(documents) == 2 and "\n" not in text[gap.end() : position]:
                lines = text.count("\n{") + text.count("\n\x1e{") + 1  # far quicker than parsing
                check_count(lines, source)
            check_count(len(documents), source)
    except RecursionError:
        raise invalid(f"{source} is nested too deeply: {MAX_NESTING} levels are allowed") from None
    except PlannerError:
        raise
    except ValueError as error:
        raise invalid(f"{source} is not valid JSON: {error}") from None
    return documents


def _whole_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON's own rule, that the last of two equal keys holds, would lose zones in silence."""
    node = dict(pairs)
    if len(node) < len(pairs):
        for key, value in [(key, value) for key, value in pairs if node[key] != value]:
            if isinstance(value, list | dict):
                raise ValueError(f"an object has the key {key!r:.40} twice")
            node[key] = (value, node[key])  # as for two spellings of a field
    return node


def _entries(documents: list[Any], layer: Layer, report: Report) -> Iterator[dict[str, Any]]:
    """The features, or ED-269 zones, of all the documents."""
    waiting = documents[::-1]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            waiting += node[::-1]
            continue
        if node is None:
            yield {"geometry": None}
            continue
        if not isinstance(node, dict):
            raise invalid(f"{layer.source} has {node!r:.40} where a feature should be")
        entry = members(node)
        if entry.get("crs") is not None:
            _state_crs(layer, entry["crs"])
        inner = entry.get("features", entry.get("uaszonelist"))
        if isinstance(inner, list):
            check_count(len(inner), layer.source)
            waiting += inner[::-1]
            _check_collection(entry, len(inner), layer.source, report)
        elif entry.keys() & {"geometry", "properties", "coordinates", "geometries"}:
            yield entry
        elif "error" in entry:
            raise invalid(f"{layer.source} is a server's error, not a map: {entry['error']!r:.200}")
        else:
            raise invalid(
                f"{layer.source} is not GeoJSON, ED-269 or ED-318: an object with the keys "
                f"{list(node)[:5]} is neither a feature nor a list of them"
            )


def _file_units(document: Any) -> dict[str, str]:
    """A collection's unit may be that of its heights, so it is kept as a field to doubt them by."""
    if not (isinstance(document, dict) and "features" in (top := members(document))):
        return {}
    parts = [top, *(top[key] for key in ("properties", "metadata") if key in top)]
    return {
        f"file_{key}": value
        for part in parts
        if isinstance(part, dict)
        for key, value in members(part).items()
        if isinstance(value, str) and is_unit_field(key) and unit_of(value) != 1
    }


def _check_collection(collection: dict[str, Any], held: int, source: str, report: Report) -> None:
    about = collection | members(_properties(collection))
    signs = ["exceededTransferLimit"] * bool(about.get("exceededtransferlimit"))
    for key in ("numbermatched", "totalfeatures"):  # WFS and OGC API servers send pages
        if isinstance(total := about.get(key), int) and total > held:
            signs.append(f"{held:,} of {total:,} features")
    links = about.get("links") if isinstance(about.get("links"), list) else ()
    if any(isinstance(link, dict) and link.get("rel") == "next" for link in links or ()):
        signs.append("it links to a next page")
    if signs:
        report.warn(f"{source} is an incomplete download ({signs[0]}): zones are missing")
    ours = collection.get(VERSION_MEMBER)
    version = ours.get("version", 1) if isinstance(ours, dict) else 1
    if version not in range(1, VERSION + 1):
        raise invalid(f"{source} has version {version!r}; this release reads up to {VERSION}")


def _state_crs(layer: Layer, crs: Any) -> None:
    if isinstance(crs, dict):
        details = members(_properties(members(crs)))
        crs = f"EPSG:{details['code']}" if "code" in details else details.get("name")
    if not isinstance(crs, str):
        layer.usual_crs = None  # a link, which is never followed: the user must say
    elif layer.crs not in (None, crs):
        raise invalid(f"{layer.source} states two coordinate systems: {layer.crs} and {crs}")
    else:
        layer.crs = crs


def _properties(entry: dict[str, Any]) -> dict[str, Any]:
    properties = entry.get("properties")
    return properties if isinstance(properties, dict) else {}


def _bare(entry: dict[str, Any]) -> dict[str, Any] | None:
    """The entry itself, if it is a geometry with no feature round it."""
    return entry if entry.keys() & {"coordinates", "geometries"} else None
