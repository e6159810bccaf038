"""Zones as a Gazebo world: plain SDF 1.7, with no plugin and nothing to download."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely
from shapely.affinity import rotate

from ..airspace.zone import Zone
from ..arrays import Floats, Point
from ..errors import PlannerError, Status

DEFAULT_TOP = 1000.0  # metres above the ground, where a zone without a ceiling ends

_FAR = 10_000.0  # metres. Gazebo draws in float32, and reads six significant digits.
_LEAST_HEIGHT = 100.0  # metres, of a zone that is unbounded on one side
_WELD = 2e-4  # metres. Gazebo merges an outline's corners that are nearer than half of this.
_HARD_COLOUR, _SOFT_COLOUR = (0.8, 0.3, 0.25, 1), (0.95, 0.75, 0.2, 1)


@dataclass(frozen=True)
class World:
    """An SDF `<world>`, and the point of the map that lies at its 0, 0, 0."""

    element: Element
    origin: Point

    def text(self) -> str:
        root = Element("sdf", version="1.7")
        root.append(self.element)
        ElementTree.indent(root)
        return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def build_world(
    zones: Sequence[Zone],
    *,
    ground: float = 0.0,
    top: float | None = None,
    near: Point | None = None,
    yaw: float = 0.1,
) -> World:
    """A ground plane and one static model per zone. Soft zones can be seen but not hit.

    A zone without a ceiling ends at `top`. When the map's own origin is far from `near`
    (by default the middle of the zones), the world's origin moves there.

    Outlines are written in a frame turned by `yaw`, which their models' poses undo: Gazebo drops
    an outline when the centre of one of its triangles lies exactly level with a corner, as
    round numbers and symmetry bring about.
    """
    top = ground + DEFAULT_TOP if top is None else top
    if not -math.inf < ground < top < math.inf:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"the world's top ({top:g}) must be finite and above its ground ({ground:g})",
        )
    bounds = shapely.total_bounds([zone.footprint for zone in zones]) if zones else np.zeros(4)
    middle = (bounds[:2] + bounds[2:]) / 2
    focus = middle if near is None else np.array(near[:2])
    origin = focus.round(-2) if np.abs(focus).max() > _FAR else np.zeros(2)
    world = Element("world", name="airspace")
    world.append(ElementTree.Comment(f" 0 0 0 here is {numbers(*origin, 0)} on the map "))
    sun = SubElement(world, "light", name="sun", type="directional")
    add_values(sun, direction=(-0.4, 0.3, -0.9), diffuse=(0.9, 0.9, 0.9, 1))
    _add_ground(world, (*(middle - origin).round(), ground), bounds[2:] - bounds[:2] + 200)
    for index, zone in enumerate(zones):
        # Gazebo pastes names into XML and topic names unescaped, so the full one is a comment.
        world.append(ElementTree.Comment(" " + repr(zone.id).replace("--", r"-\x2d") + " "))
        _add_zone(world, model_name(index, zone), zone, origin, _heights(zone, ground, top), yaw)
    return World(world, (float(origin[0]), float(origin[1]), 0.0))


def model_name(index: int, zone: Zone) -> str:
    """The zone's model in the world: unique, and of characters that every Gazebo takes."""
    return "_".join(["zone", str(index), *re.findall("[A-Za-z0-9]+", zone.id[:40])])


def numbers(*values: float) -> str:
    return " ".join(f"{round(value, 6) + 0.0:.15g}" for value in values)


def add_values(parent: Element, **children: float | Sequence[float]) -> None:
    """Give `parent` one child element per keyword, holding a number or a list of them."""
    for tag, value in children.items():
        SubElement(parent, tag).text = numbers(*np.atleast_1d(value).tolist())


def add_shape(link: Element, role: str, name: str, shape: str) -> Element:
    """Give `link` a "visual" or a "collision", and return its empty shape element."""
    return SubElement(SubElement(SubElement(link, role, name=name), "geometry"), shape)


def _static_link(world: Element, name: str, position: Sequence[float], yaw: float = 0) -> Element:
    model = SubElement(world, "model", name=name)
    SubElement(model, "static").text = "true"
    add_values(model, pose=(*position, 0, 0, yaw))
    return SubElement(model, "link", name="link")


def _add_ground(world: Element, position: Sequence[float], size: Floats) -> None:
    link = _static_link(world, "ground", position)
    for role in ("collision", "visual"):
        add_values(add_shape(link, role, role, "plane"), normal=(0, 0, 1), size=size.tolist())
    _paint(link, (0.75, 0.75, 0.72, 1))


def _heights(zone: Zone, ground: float, top: float) -> tuple[float, float]:
    floor, ceiling = zone.floor, zone.ceiling
    if ceiling == math.inf:
        ceiling = top if top > floor else floor + _LEAST_HEIGHT
    if floor == -math.inf:
        floor = ground if ground < ceiling else ceiling - _LEAST_HEIGHT
    return floor, ceiling


def _add_zone(
    world: Element, name: str, zone: Zone, origin: Floats, heights: tuple[float, float], yaw: float
) -> None:
    floor, ceiling = heights
    anchor = np.reshape(zone.footprint.bounds, (2, 2)).mean(axis=0).round()
    link = _static_link(world, name, (*(anchor - origin), floor), yaw)
    footprint = shapely.transform(zone.footprint, lambda corners: corners - anchor)
    for index, piece in enumerate(_without_holes(footprint)):
        corners = _outline(rotate(piece, -yaw, origin=(0, 0), use_radians=True))
        for role in ("visual",) if zone.cost else ("collision", "visual"):
            polyline = add_shape(link, role, f"{role}_{index}", "polyline")
            for corner in corners:
                SubElement(polyline, "point").text = numbers(*corner)
            add_values(polyline, height=ceiling - floor)
    _paint(link, _SOFT_COLOUR if zone.cost else _HARD_COLOUR, transparency=0.7 if zone.cost else 0)


def _without_holes(footprint: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """The same area, cut north to south through every hole: SDF does not define holes."""
    for piece in shapely.get_parts(footprint):
        if not isinstance(piece, shapely.Polygon) or piece.is_empty:
            continue
        if not piece.interiors:
            yield piece
            continue
        middles = sorted((ring.bounds[0] + ring.bounds[2]) / 2 for ring in piece.interiors)
        cut = middles[len(middles) // 2]
        west, south, east, north = piece.bounds
        for left, right in ((west - 1, cut), (cut, east + 1)):
            yield from _without_holes(piece & shapely.box(left, south - 1, right, north + 1))


def _outline(piece: shapely.Polygon) -> list[list[float]]:
    """A closed ring that Gazebo can extrude. Detail that it would weld is grown over."""
    weld = max(_WELD, 1e-5 * np.abs(piece.bounds).max())  # or the sixth digit
    if shapely.minimum_clearance(piece) < weld:
        grown = piece.buffer(3 * weld, join_style="mitre", mitre_limit=2)
        piece = shapely.Polygon(grown.exterior).simplify(weld)
    return shapely.get_coordinates(piece.exterior).tolist()


def _paint(link: Element, colour: Sequence[float], transparency: float = 0) -> None:
    for visual in link.findall("visual"):
        add_values(SubElement(visual, "material"), ambient=colour, diffuse=colour)
        if transparency:
            add_values(visual, transparency=transparency)
