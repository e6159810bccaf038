"""KML 2.2, as Google Earth saves it. Every folder is read, visible or not.

GDAL is not used here: it keeps one altitude mode for a whole placemark, and says nothing of the
links and models that it leaves out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder

import shapely
from shapely.affinity import translate

from ..features import (
    LONLAT,
    MAX_NESTING,
    Feature,
    Layer,
    Reference,
    check_count,
    invalid,
    name_of,
    tidy_fields,
)
from ..heights.unread_fields import may_be_height
from ..lengths import parse_number
from ..report import Report
from .json_shapes import line, polygon
from .xml_text import local_name, parse

# Any other mode, and the default, clamps the shape to the ground: its z is then no height.
_MODES = {
    "absolute": Reference.SEA,
    "relativetoground": Reference.GROUND,
    "relativetoseafloor": Reference.GROUND,
}
_LEFT_OUT = {
    "networklink": "KML network links, which are never followed",
    "groundoverlay": "KML image overlays, which have no outline",
    "model": "KML 3D models, which have no outline",
    "track": "KML tracks",
}
_PLACEMARK = re.compile(
    r"<(?:!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:\]\]>|\Z)|(?:\w+:)?placemar(k)\b)", re.I | re.S
)


def read_kml(text: str, source: str, report: Report) -> Layer:
    # Counting in the text takes a small part of the time that a tree of it would.
    check_count(sum(map(bool, _PLACEMARK.findall(text))), source)
    builder = TreeBuilder()
    parse(text, source, report, builder.start, builder.end, builder.data)
    root = builder.close()
    for element in root.iter():
        element.tag = local_name(element.tag)
    if root.tag not in ("kml", "document", "folder", "placemark"):
        raise invalid(f"{source} is XML but not KML: it begins with <{root.tag}>")
    _check_nesting(root, source)
    for tag, reason in _LEFT_OUT.items():
        for element in root.iter(tag):
            report.skip(reason, element.findtext("name") or source)

    placed = {shape for placemark in root.iter("placemark") for shape in placemark.iter("polygon")}
    for _ in set(root.iter("polygon")) - placed:
        report.skip("KML polygons outside any placemark", source)

    features = []
    for number, placemark in enumerate(root.iter("placemark"), 1):
        fields = tidy_fields(_fields(placemark))
        name = (placemark.findtext("name") or "").strip() or name_of(fields, f"placemark {number}")
        parts = defaultdict(list)
        try:
            # Google's extension lifts a shape. The greatest lift serves for all of them.
            lift = max((parse_number(e.text) for e in placemark.iter("altitudeoffset")), default=0)
            for reference, geometry in _geometries(placemark):
                if reference and lift > 0:
                    geometry = translate(shapely.force_3d(geometry), zoff=lift)
                if reference is None and geometry.has_z:
                    if shapely.get_coordinates(geometry, include_z=True)[:, 2].any():
                        report.warn("KML shapes clamped to the ground have no height", name)
                    geometry = shapely.force_2d(geometry)
                parts[reference].append(geometry)
        except ValueError as error:
            raise invalid(f"{source}: zone {name!r} cannot be read: {error}") from None
        # With an offset, its bottom is not where its corners say.
        extruded = placemark.find(".//altitudeoffset") is not None or any(
            (flag.text or "").strip().lower() in ("1", "true") for flag in placemark.iter("extrude")
        )
        features += [
            Feature(
                name,
                shapely.GeometryCollection(group),
                fields,
                reference or Reference.MAP,
                extruded=extruded,
            )
            for reference, group in parts.items()
        ] or [Feature(name, None, fields)]
    return Layer(source, "KML", features, LONLAT)


def _check_nesting(root: Element, source: str) -> None:
    level = [root]
    for _ in range(MAX_NESTING + 8):  # a placemark's own elements take up to eight levels
        level = [child for element in level for child in element]
    if level:
        raise invalid(f"{source} is nested more than {MAX_NESTING} deep")


def _fields(placemark: Element) -> Iterator[tuple[str, str | None]]:
    if may_be_height("description", description := placemark.findtext("description")):
        yield "description", description  # so that a note can point to it
    for data in placemark.iter("data"):
        yield data.get("name", ""), data.findtext("value", data.text)
    for data in placemark.iterfind("extendeddata/*"):  # elements of the writer's own
        if not len(data) and data.tag != "data":
            yield data.tag, data.text
    for data in placemark.iter("simpledata"):
        yield data.get("name", ""), data.text


def _geometries(parent: Element) -> Iterator[tuple[Reference | None, shapely.Geometry]]:
    for element in parent:
        reference = _MODES.get((element.findtext("altitudemode") or "").strip().lower())
        if element.tag == "polygon":
            outlines = element.findall("outerboundaryis//coordinates")
            if len(outlines) != 1:
                raise ValueError(f"a polygon has {len(outlines)} outer boundaries, not one")
            rings = outlines + element.findall("innerboundaryis//coordinates")
            yield reference, polygon([_positions(ring.text) for ring in rings])
        elif element.tag == "linearring":
            yield reference, polygon([_positions(element.findtext("coordinates"))])
        elif element.tag in ("linestring", "point") and (
            rows := _positions(element.findtext("coordinates"))
        ):
            yield reference, line(rows)
        elif element.tag != "placemark":  # a MultiGeometry, or one of its older names
            yield from _geometries(element)


def _positions(text: str | None) -> list[list[str]]:
    """Spaces part the tuples, but Google Earth forgives them beside a comma."""
    tuples = re.sub(" ?, ?", ",", " ".join((text or "").split())).split()
    rows = [row.rstrip(",").split(",") for row in tuples]
    if crowded := next((row for row in rows if len(row) > 3), None):
        raise ValueError(f"{','.join(crowded)!r:.60} is not longitude,latitude,altitude")
    return rows
