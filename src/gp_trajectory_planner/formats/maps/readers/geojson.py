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
    for number, entry in enumerate(entries, 1):
        fields = tidy_fields(_properties(entry).items())
        name = name_of(fields, entry.get("id", f"feature {number}"))
        try:
            if is_ed269(entry):
                layer.format, layer.crs = "ED-269", LONLAT
                layer.features += read_ed269(entry, report)
                continue
            geometry = entry.get("geometry") if "geometry" in entry else _bare(entry)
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
                    feature.heights = drone_zones.ed318_heights(shape.layer or fields, name, report)
                layer.features.append(feature)
        except ValueError as error:
            name = name_of(entry, name)
            raise invalid(f"{source}: zone {name!r} cannot be read: {error}") from None
    return layer


def json_documents(text: str, source: str) -> list[Any]:
    """Every JSON text in the file: one, or one a line as in RFC 8142."""
    decoder, documents, position = json.JSONDecoder(strict=False), [], 0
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
            _check_collection(entry, layer.source, report)
        elif entry.keys() & {"geometry", "properties", "coordinates", "geometries"}:
            yield entry
        else:
            raise invalid(
                f"{layer.source} is not GeoJSON, ED-269 or ED-318: an object with the keys "
                f"{list(node)[:5]} is neither a feature nor a list of them"
            )


def _check_collection(collection: dict[str, Any], source: str, report: Report) -> None:
    if (collection | members(_properties(collection))).get("exceededtransferlimit"):
        report.warn(
            f"{source} is an incomplete download (exceededTransferLimit): zones are missing"
        )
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
