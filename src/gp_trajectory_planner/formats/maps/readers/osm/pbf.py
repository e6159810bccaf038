"""`.osm.pbf`, through pyosmium.

GDAL is not used here: it says nothing of the buildings that it cannot put together.
"""

from pathlib import Path
from typing import Any

from osmium import FileProcessor, io, osm
from osmium import filter as filters

from ...features import invalid
from .extract import OBSTACLE_KEYS, Element, Extract, Member

_KINDS = {"n": "node", "w": "way", "r": "relation"}


def read_pbf(file: Path, extract: Extract) -> None:
    stream = io.File(str(file.resolve()), "pbf")
    try:
        _read_wanted(stream, extract)
        _read_members(stream, extract)
        _read_stray_nodes(stream, extract)
    except RuntimeError as error:
        raise invalid(f"cannot read {extract.source}: {error}") from None


def _read_wanted(stream: Any, extract: Extract) -> None:
    tagged = filters.EmptyTagFilter() if extract.everything else filters.KeyFilter(*OBSTACLE_KEYS)
    things: Any = FileProcessor(stream).with_locations().with_filter(tagged)
    for thing in things:
        if (tags := extract.wanted_tags(thing.tags)) is None:
            continue
        element = Element(_KINDS[thing.type_str()], thing.id, tags=tags)
        if thing.is_node():
            element.refs = [_corner(thing) or thing.id]
        elif thing.is_way():
            element.refs = extract.ways[thing.id] = _refs(thing)
        else:
            element.members = [Member(_KINDS[m.type], m.ref, m.role) for m in thing.members]
        extract.want(element)


def _read_members(stream: Any, extract: Extract) -> None:
    relations = (one for some in extract.wanted.values() for one in some if one.members)
    ways = {m.ref for relation in relations for m in relation.members if m.kind == "way"}
    if ways := ways - extract.ways.keys():
        found: Any = FileProcessor(stream).with_locations()
        for way in found.with_filter(filters.EntityFilter(osm.WAY)):
            if way.id in ways:
                extract.ways[way.id] = _refs(way)


def _read_stray_nodes(stream: Any, extract: Extract) -> None:
    """Osmium's own index misses the nodes with negative ids, and those that follow their ways."""
    missing = {ref for refs in extract.ways.values() for ref in refs if isinstance(ref, int)}
    nodes: Any = FileProcessor(stream, osm.NODE)
    if missing and (min(missing) < 0 or nodes.header.get("sorting") != "Type_then_ID"):
        for node in nodes:
            if node.id in missing and (corner := _corner(node)):
                extract.nodes[node.id] = corner


def _refs(way: Any) -> list[Any]:
    return [_corner(node) or node.ref for node in way.nodes]


def _corner(node: Any) -> tuple[float, float] | None:
    place = node.location
    return (place.lon, place.lat) if place.valid() else None
