"""Zones as a Gazebo world: plain SDF 1.7 and a mesh each, with no plugin or download.

They are meshes because bodies fall through a `polyline` under the bullet-featherstone engine.
"""

import hashlib
import math
import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely

from ..airspace.zone import Zone
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from . import meshes
from .atomic import replacing, write_text
from .maps.frames.frame import Frame

DEFAULT_TOP = 1000.0  # metres above the ground, where a zone without a ceiling ends

_FAR = 10_000.0  # metres. Gazebo draws in float32.
_LEAST_HEIGHT = 100.0  # metres, of a zone that is unbounded on one side
_GROUND_BORDER = 1000.0  # metres beyond the zones
_HARD_COLOUR, _SOFT_COLOUR = (0.8, 0.3, 0.25, 1), (0.95, 0.75, 0.2, 1)
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


class World:
    """The ground and one static model per zone. Soft zones can be seen but not hit.

    A zone without a ceiling ends at `top`. When the map's own origin is far from `near` (by
    default the middle of the zones), the world's `origin` moves there. `element` takes whatever
    else the world should hold.
    """

    def __init__(
        self,
        zones: Sequence[Zone],
        *,
        ground: float = 0.0,
        top: float | None = None,
        near: Point | None = None,
    ) -> None:
        top = ground + DEFAULT_TOP if top is None else top
        if not -math.inf < ground < top < math.inf:
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"the world's top ({top:g}) must be finite and above its ground ({ground:g})",
            )
        self._zones, self._ground, self._top = zones, ground, top
        places = [zone.footprint for zone in zones] + ([shapely.Point(near)] if near else [])
        low, high = np.reshape(shapely.total_bounds(places or shapely.Point(0, 0)), (2, 2))
        focus = (low + high) / 2 if near is None else np.array(near[:2])
        x, y = focus.round(-2).tolist() if np.abs(focus).max() > _FAR else (0.0, 0.0)
        self.origin: Point = (x, y, 0.0)
        self.element = Element("world")
        self.element.append(ElementTree.Comment(f" 0 0 0 here is {numbers(x, y, 0)} on the map "))
        sun = SubElement(self.element, "light", name="sun", type="directional")
        add_values(sun, direction=(-0.4, 0.3, -0.9), diffuse=(0.9, 0.9, 0.9, 1))
        middle = ((low + high) / 2 - (x, y)).round()
        self.element.append(_ground(middle, high - low + 2 * _GROUND_BORDER, ground))

    def place_on_earth(self, frame: Frame) -> None:
        """Say where the origin is, and how far the map's y axis is turned from true north."""
        import pyproj

        here, ahead = frame.to_lonlat(np.add(self.origin, [(0, 0, 0), (0, 10, 0)]))[:, :2]
        bearing = pyproj.Geod(ellps="WGS84").inv(*here, *ahead)[0]
        add_values(
            SubElement(self.element, "spherical_coordinates"),
            surface_model="EARTH_WGS84",
            world_frame_orientation="ENU",
            latitude_deg=f"{here[1]:.9f}",
            longitude_deg=f"{here[0]:.9f}",
            elevation=(frame.altitude_reference == "ground" and frame.ground_elevation) or 0.0,
            heading_deg=round(-bearing, 4),
        )

    def save(self, file: Path) -> Path:
        """Name the world after the file, and write it. Returns the folder of its meshes."""
        name = world_name(file)
        folder = file.with_name(f"{name}_meshes")
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            message = f"cannot write {folder}: {error.strerror}"
            raise PlannerError(Status.INVALID_REQUEST, message) from error
        world = Element("world", name=name)
        world.extend(self.element)
        for index, zone in enumerate(self._zones):
            # Gazebo pastes names into XML and topic names unescaped, so the full one is a comment.
            world.append(ElementTree.Comment(" " + repr(zone.id).replace("--", r"-\x2d") + " "))
            world.append(self.save_model(index, zone, folder, folder.name))
        write_text(file, document(world))
        return folder

    def save_model(self, index: int, zone: Zone, folder: Path, address: str = "") -> Element:
        """Write the zone's mesh into the folder, which the model finds at `address`."""
        name, (floor, ceiling) = model_name(index, zone), self._heights(zone)
        anchor = np.reshape(zone.footprint.bounds, (2, 2)).mean(axis=0).round()
        footprint = shapely.transform(zone.footprint, lambda corners: corners - anchor)
        mesh = _stl(meshes.solids([footprint], np.zeros(1), np.array([ceiling - floor])))
        # Named by its content, so that a failed export leaves the world before it whole.
        file = folder / f"zone_{hashlib.sha256(mesh).hexdigest()[:16]}.stl"
        if not file.exists():
            with replacing(file) as draft:
                draft.write_bytes(mesh)
        model, link = _static_model(name, (*(anchor - self.origin[:2]), floor))
        for role in ("visual",) if zone.cost else ("collision", "visual"):
            add_values(add_shape(link, role, role, "mesh"), uri=f"{address or folder}/{file.name}")
        _paint(link, _SOFT_COLOUR if zone.cost else _HARD_COLOUR, 0.7 if zone.cost else 0)
        return model

    def _heights(self, zone: Zone) -> tuple[float, float]:
        floor, ceiling = zone.floor, zone.ceiling
        if ceiling == math.inf:
            ceiling = self._top if self._top > floor else floor + _LEAST_HEIGHT
        if floor == -math.inf:
            floor = self._ground if self._ground < ceiling else ceiling - _LEAST_HEIGHT
        return floor, ceiling


def world_name(file: Path) -> str:
    """PX4 looks for the world under its file's name. Topic names take only these characters."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", file.stem)


def model_name(index: int, zone: Zone) -> str:
    """The zone's model in the world: unique, and of characters that every Gazebo takes."""
    return "_".join(["zone", str(index), *re.findall("[A-Za-z0-9]+", zone.id[:40])])


def document(element: Element) -> str:
    root = Element("sdf", version="1.7")
    root.append(element)
    ElementTree.indent(root)
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def numbers(*values: float) -> str:
    return " ".join(f"{round(value, 6) + 0.0:.15g}" for value in values)


def add_values(parent: Element, /, **children: str | float | Sequence[float]) -> None:
    """Give `parent` one child element per keyword, holding text, a number or a list of them."""
    for tag, value in children.items():
        text = value if isinstance(value, str) else numbers(*np.atleast_1d(value).tolist())
        SubElement(parent, tag).text = text


def add_shape(link: Element, role: str, name: str, shape: str) -> Element:
    """Give `link` a "visual" or a "collision", and return its empty shape element."""
    return SubElement(SubElement(SubElement(link, role, name=name), "geometry"), shape)


def _static_model(name: str, position: Sequence[float]) -> tuple[Element, Element]:
    model = Element("model", name=name)
    add_values(model, static="true", pose=(*position, 0, 0, 0))
    return model, SubElement(model, "link", name="link")


def _ground(middle: Floats, size: Floats, height: float) -> Element:
    model, link = _static_model("ground", (*middle, height))
    for role in ("collision", "visual"):
        add_values(add_shape(link, role, role, "plane"), normal=(0, 0, 1), size=size.tolist())
    _paint(link, (0.75, 0.75, 0.72, 1))
    return model


def _stl(triangles: Floats) -> bytes:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    facets = np.zeros(len(triangles), _STL_FACET)
    facets["corners"], facets["normal"] = triangles, normals / np.where(lengths, lengths, 1)
    return bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _paint(link: Element, colour: Sequence[float], transparency: float = 0) -> None:
    for visual in link.findall("visual"):
        add_values(SubElement(visual, "material"), ambient=colour, diffuse=colour)
        if transparency:
            add_values(visual, transparency=transparency)
