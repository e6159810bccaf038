"""A path and the zones beside it as KML, for Google Earth."""

import math
import os
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from ..airspace.airspace import Airspace
from ..airspace.zone import Zone
from ..arrays import Floats
from .atomic import write_text
from .maps import Frame
from .path_files import altitudes_in_words, line_of

_NEAR = 200.0  # metres: zones farther from the path are left out
_HEADROOM = 50.0  # metres above the path at which a zone without a ceiling is cut off
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_kml(file: str | os.PathLike[str], path: Floats, frame: Frame, airspace: Airspace) -> None:
    """`path` is in longitude, latitude and altitude."""
    mode = "absolute" if frame.altitude_reference == "sea" else "relativeToGround"
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name="Planned path")
    _add_styles(document)
    about = f"Altitudes are metres {altitudes_in_words(frame)}."
    mark = _add(document, "Placemark", name="path", description=about, styleUrl="#path")
    _add(mark, "LineString", altitudeMode=mode, coordinates=_coordinates(line_of(path)))

    track = shapely.LineString(line_of(frame.from_lonlat(path)[:, :2]))
    shapely.prepare(track)
    footprints = np.array([zone.footprint for zone in airspace.zones], dtype=object)
    near = np.flatnonzero(shapely.dwithin(track, footprints, _NEAR))
    if len(near):
        folder = _add(document, "Folder", name=f"Zones within {_NEAR:g} m")
        for index in near:
            _add_zone(folder, airspace.zones[index], frame, mode, path[:, 2].max() + _HEADROOM)
    indent(root)
    write_text(file, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n')


def _add(parent: Element, tag: str, **children: str) -> Element:
    """The schema fixes the order of an element's children, and they are added as given."""
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name).text = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    return element


def _add_styles(document: Element) -> None:
    # Colours are alpha, blue, green, red.
    _add(SubElement(document, "Style", id="path"), "LineStyle", color="ff0c48e8", width="4")
    for name, colour in (("zone", "5f47b0"), ("soft", "069ad9")):
        style = SubElement(document, "Style", id=name)
        _add(style, "LineStyle", color=f"ff{colour}")
        _add(style, "PolyStyle", color=f"66{colour}")
        # The default balloon would show a zone's name as HTML.
        _add(style, "BalloonStyle", text="$[description]")


def _add_zone(folder: Element, zone: Zone, frame: Frame, mode: str, open_top: float) -> None:
    limits = [
        f"{name}: {f'{height:g} m' if math.isfinite(height) else 'none'}"
        for name, height in (("Floor", zone.floor), ("Ceiling", zone.ceiling))
    ]
    limits += [f"Active {period}" for period in zone.hours]
    style = "#soft" if zone.cost else "#zone"
    mark = _add(folder, "Placemark", name=zone.id, description=". ".join(limits), styleUrl=style)
    solid = _add(mark, "MultiGeometry")
    top = zone.ceiling if math.isfinite(zone.ceiling) else max(open_top, zone.floor + _HEADROOM)
    # KML can only extrude down to the ground, so a raised zone shows as its floor and its ceiling.
    levels = [(zone.floor, "0"), (top, "0")] if zone.floor > 0 else [(top, "1")]
    for part in shapely.get_parts(zone.footprint):
        rings = shapely.get_rings(shapely.geometry.polygon.orient(part))
        for height, extrude in levels:
            polygon = _add(solid, "Polygon", extrude=extrude, altitudeMode=mode)
            for index, ring in enumerate(rings):
                corners = frame.to_lonlat(shapely.get_coordinates(ring)).round(8)
                boundary = _add(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
                text = _coordinates([[*corner, height] for corner in corners.tolist()])
                _add(boundary, "LinearRing", coordinates=text)


def _coordinates(points: list[list[float]]) -> str:
    return " ".join(
        ",".join(np.format_float_positional(value, trim="-") for value in point) for point in points
    )
