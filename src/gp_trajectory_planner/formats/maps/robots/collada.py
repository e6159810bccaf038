"""COLLADA, `.dae`: every mesh of the scene, placed by its nodes' transforms.

pycollada is not used here. It drops faces with holes, ignores an accessor's offset and stride,
misplaces `<lookat>` and rotations about an axis that is not of unit length, and rounds to single
precision, which moves a georeferenced scene by decimetres.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring

import numpy as np
from transforms3d.axangles import axangle2mat

from ....arrays import Floats
from ..features import Layer, invalid
from ..lengths import parse_number
from .clouds import mesh_layer
from .collada_faces import mesh_triangles, numbers
from .meshes import ALL_SCENES, UNPLACED, check_scene_size, check_triangle_count
from .reading import Reading, library_errors

# A fault in these, such as a texture's unescaped name, says nothing of the shape.
_LOOKS = re.compile(
    rb"<(library_(?:images|effects|materials)|bind_material)\b(?:[^>]*/>|.*?(?:</\1>|\Z))", re.S
)
_TRANSFORM_SIZES = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9}
_WITHOUT_SHAPE = ("asset", "extra", "instance_camera", "instance_light", "evaluate_scene")
_MAY_HAVE_OWN_AXES = ("node", "geometry", "source", "visual_scene", "library_")


def read_dae(reading: Reading) -> Layer:
    content = _LOOKS.sub(b"", reading.file.read_bytes())
    if b"<!ENTITY" in content:
        raise invalid("it declares XML entities, which meshes do not use")
    with library_errors():
        root = fromstring(content)
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        up, unit = _common_axes(root)
        triangles = _Scene(reading, root).triangles()
    if root.find("library_animations/animation") is not None:
        reading.warn("its animations are left out, so it is read as it was modelled")
    return mesh_layer(reading, triangles * unit, up, often_wrong=up != "z")


class _Scene:
    """A depth-first walk of the scene graph. An element that it does not know refuses the file."""

    def __init__(self, reading: Reading, root: Element) -> None:
        self._reading, self._root, self._visits = reading, root, 0
        self._named: dict[tuple[str, str], list[Element]] = defaultdict(list)
        for element in root.iter():
            self._named[element.tag, f"#{element.get('id')}"].append(element)

    def triangles(self) -> Floats:
        scenes = self._root.findall("library_visual_scenes/visual_scene")
        if not scenes:
            raise invalid("it has no scene")
        for instance in self._root.iterfind("scene/instance_visual_scene"):
            self._find(instance.get("url"), "visual_scene")
        if len(scenes) > 1:
            self._reading.warn(ALL_SCENES)
        meshes: dict[Element, Floats] = {}
        parts, count = [np.empty((0, 3, 3))], 0
        for geometry, matrix in (one for scene in scenes for one in self._instances(scene)):
            if geometry not in meshes:
                if (mesh := geometry.find("mesh")) is None:
                    raise invalid("it has a geometry that is not a mesh; export it as triangles")
                meshes[geometry] = mesh_triangles(self._reading, mesh, self._find)
            check_triangle_count(count := count + len(meshes[geometry]))
            parts.append(meshes[geometry] @ matrix[:3, :3].T + matrix[:3, 3])
        for geometry in self._root.iterfind("library_geometries/geometry"):
            if geometry not in meshes:
                self._reading.report.skip(UNPLACED, geometry.get("id", self._reading.name))
        return np.concatenate(parts)

    def _instances(
        self, node: Element, above: Floats | None = None, depth: int = 0
    ) -> Iterator[tuple[Element, Floats]]:
        """Each geometry under a node, with the 4 by 4 matrix that places it in the scene."""
        self._visits += 1
        check_scene_size(self._visits, depth)
        matrix = np.eye(4) if above is None else above
        for child in node:
            if child.tag in _TRANSFORM_SIZES:
                matrix = matrix @ _transform(child)
        for child in node:
            if child.tag == "instance_geometry":
                yield self._find(child.get("url"), "geometry"), matrix
            elif child.tag == "node":
                yield from self._instances(child, matrix, depth + 1)
            elif child.tag == "instance_node":
                yield from self._instances(self._find(child.get("url"), "node"), matrix, depth + 1)
            elif child.tag == "instance_controller":
                raise invalid("it has skins or morphs, which are not read; export it without")
            elif child.tag not in (*_TRANSFORM_SIZES, *_WITHOUT_SHAPE):
                raise invalid(f"a node has <{child.tag:.40}>, which is not read; export it without")

    def _find(self, url: str | None, tag: str, within: Element | None = None) -> Element:
        """The element that a URL names. Exporters repeat ids from one mesh to the next."""
        found = self._named.get((tag, url or ""), [])
        if len(found) > 1 and within is not None:
            found = [one for one in within.iter(tag) if f"#{one.get('id')}" == url]
        if len(found) != 1:
            fault = "gives that name twice" if found else "does not hold it"
            raise invalid(f"it refers to the <{tag}> {url!r:.60}, and {fault}")
        return found[0]


def _transform(element: Element) -> Floats:
    values, matrix = numbers(element), np.eye(4)
    if len(values) != _TRANSFORM_SIZES[element.tag]:
        raise invalid(f"it is corrupt: a <{element.tag}> has {len(values)} numbers")
    if element.tag == "matrix":
        matrix = values.reshape(4, 4)
        if not np.allclose(matrix[3], (0, 0, 0, 1), atol=1e-5):
            raise invalid("a <matrix> does not end in 0 0 0 1; it may be written in columns")
    elif element.tag == "translate":
        matrix[:3, 3] = values
    elif element.tag == "scale":
        matrix[:3, :3] = np.diag(values)
    elif element.tag == "lookat":
        eye, target, up = values.reshape(3, 3)
        right = np.cross(up, eye - target)
        axes = np.array([right, np.cross(eye - target, right), eye - target])
        if not right.any():
            raise invalid("it is corrupt: a <lookat> has no direction")
        matrix[:3] = np.column_stack([axes.T / np.linalg.norm(axes, axis=1), eye])
    elif values[:3].any():
        matrix[:3, :3] = axangle2mat(values[:3], np.radians(values[3]))
    return matrix


def _common_axes(root: Element) -> tuple[str, float]:
    """The up axis, and the metres in a unit. Programs disagree on a part that states its own."""
    whole = _axes(root, "y", 1.0)
    for part in root.iter():
        if part.tag.startswith(_MAY_HAVE_OWN_AXES) and _axes(part, *whole) != whole:
            raise invalid(
                f"a <{part.tag}> has a unit or an up_axis of its own, which some programs follow "
                "and some ignore; export it with one for the whole file"
            )
    return whole


def _axes(element: Element, up: str, unit: float) -> tuple[str, float]:
    """What the element's `<asset>` states, or else the given values."""
    stated = (element.findtext("asset/up_axis") or up).strip().lower()
    if stated.removesuffix("_up") not in ("x", "y", "z"):
        raise invalid(f"its up_axis is {stated!r:.40}, not X_UP, Y_UP or Z_UP")
    if (own := element.find("asset/unit")) is not None:
        unit = parse_number(own.get("meter", 1))
    if not unit > 0:
        raise invalid(f"its unit is {unit:g} m")
    return stated[0], unit
