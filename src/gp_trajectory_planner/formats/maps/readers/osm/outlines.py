"""From an extract's elements to features. What cannot be put together is covered, or refused."""

from collections.abc import Sequence

import shapely

from ...features import LONLAT, Feature, Layer, name_of
from ...heights.tags import is_building
from ...lengths import unit_of
from ...report import Report
from ..json_shapes import line, polygon
from .extract import Corner, Element, Extract, is_obstacle

_LINEAR_KEYS = ("highway", "railway", "barrier", "waterway")  # a closed way of these is a loop
_REMNANT = 25.0  # metres round a building of which too few corners are left to make an area
_CUT = "outlines that the extract cuts off, or that do not close, became their convex hulls"
_FEW = f"buildings with under three known corners were given {_REMNANT:g} m round those"
_BOXED = "outlines that the file does not give whole became their bounding boxes"
_GAPS = "lines that the extract cuts off are known only in part"
_LOST = (
    "the file holds none of its corners; download it whole (in Overpass, end the query with "
    "`out geom;` or `(._;>;); out;`)"
)

Line = Sequence[Corner | None]


def layer_of(extract: Extract, report: Report) -> Layer:
    """Buildings and tall structures, or everything that has tags."""
    features = []
    for versions in extract.wanted.values():
        found = [feature for element in versions if (feature := _feature(element, extract))]
        features += [feature for feature in found if feature.geometry is not None] or found[:1]
    if not extract.everything:
        report.tell("Left out", f"all of {extract.source} but buildings and tall structures")
    return Layer(extract.source, "OpenStreetMap", features, LONLAT)


def _feature(element: Element, extract: Extract) -> Feature | None:
    tags = element.tags
    for key in ("unit", "units"):
        if not unit_of(str(tags.get(key, "m"))):
            del tags[key]  # a flat or a regiment: in this format, bare lengths are metres
    if is_building(tags):
        tags.pop("cost", None)  # a price, and no leave to fly through
    feature = Feature(name_of(tags, f"{element.kind}/{element.id}"), None, tags)
    if element.kind == "relation":
        lines = _member_lines(element, extract)
        if lines is None:
            return None
        if tags.get("type") not in ("multipolygon", "boundary") and not is_building(tags):
            return feature  # a route, or a circuit of power lines, which count themselves
        feature.geometry, is_area = _area(*lines), True
        corners = [corner for part in (*lines[0], *lines[1]) for corner in part]
    else:
        refs = element.refs or (extract.ways.get(element.id, ()) if element.kind == "way" else ())
        corners = extract.corners(refs)
        closed = len(refs) > 3 and refs[0] == refs[-1]
        loop = tags.get("area") != "yes" and any(key in tags for key in _LINEAR_KEYS)
        is_area = element.kind != "node" and (is_building(tags) or (closed and not loop))
        if corners and None not in corners and not is_area:
            feature.geometry = line(corners)
        elif closed and None not in corners and len(set(corners)) >= 3:
            feature.geometry = polygon([corners])
    if feature.geometry is None:
        _cover(feature, element, [corner for corner in corners if corner], is_area)
    return feature


def _cover(feature: Feature, element: Element, corners: list[Corner], is_area: bool) -> None:
    if element.box and (is_area or not corners) and shapely.box(*element.box).area:
        feature.geometry, feature.doubt = shapely.box(*element.box), _BOXED
    elif not corners:
        feature.doubt = _LOST
    elif not is_area:
        feature.geometry, feature.doubt = line(corners), _GAPS
    else:
        feature.geometry, feature.doubt = shapely.MultiPoint(corners).convex_hull, _CUT
        if not feature.geometry.area:
            feature.radius, feature.doubt = _REMNANT, _FEW


def _member_lines(relation: Element, extract: Extract) -> tuple[list[Line], list[Line]] | None:
    """The outer and the inner ways. None for a group, all of whose members count themselves."""
    members = [member for member in relation.members if member.kind != "node"]
    if relation.tags.get("type") not in ("multipolygon", "boundary"):
        own = [member for member in members if not _counts_itself(member[:2], extract)]
        if len(own) < len(members):  # parts that the extract cuts off are not missed
            own = [m for m in own if m.role == "outline" or m.ref in extract.ways]
            if not own:
                return None
        members = own
    outer: list[Line] = []
    inner: list[Line] = []
    for kind, ref, role in members:
        refs = extract.ways.get(ref, [None]) if kind == "way" else [None]
        if kind == "way" or role != "subarea":
            (inner if role == "inner" else outer).append(extract.corners(refs))
    return outer, inner


def _counts_itself(key: tuple[str, int], extract: Extract) -> bool:
    return any(is_obstacle(element.tags) for element in extract.wanted.get(key, ()))


def _area(outer: list[Line], inner: list[Line]) -> shapely.Geometry | None:
    """None unless the outer ways close. A court that does not is left solid."""
    if not outer or any(None in part for part in outer):
        return None
    shells, loose = _rings(outer)
    if loose or not shells:
        return None
    courts, _ = _rings([part for part in inner if None not in part])
    parts = []
    for shell in shells:
        holes = [court for court in courts if shell.covers(court) and court.area < shell.area]
        parts.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    parts += [court for court in courts if not any(shell.covers(court) for shell in shells)]
    area = shapely.union_all(parts)
    return area if area.area else None


def _rings(lines: list[Line]) -> tuple[list[shapely.Polygon], bool]:
    """All that the ways enclose, and whether any part of them encloses nothing."""
    drawn = [shapely.LineString(part) for part in lines if len(set(part)) > 1]
    faces, cuts, dangles, faulty = shapely.polygonize_full([shapely.union_all(drawn)])
    rings = [shapely.Polygon(face.exterior) for face in faces.geoms]
    return rings, not (cuts.is_empty and dangles.is_empty and faulty.is_empty)
