"""The faces of one COLLADA `<mesh>` as triangles, by the COLLADA 1.4.1 and 1.5 specifications."""

from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ....arrays import Floats, Ints
from ..features import invalid
from .meshes import NO_SURFACE
from .reading import Reading

# Finds the element that a URL names: (the URL, the element's tag, where to look first).
Lookup = Callable[[str | None, str, Element], Element]

_FACES = ("triangles", "polylist", "polygons", "trifans", "tristrips")


def mesh_triangles(reading: Reading, mesh: Element, find: Lookup) -> Floats:
    """Corners of shape (n, 3, 3), in the mesh's own coordinates."""
    parts = [np.empty((0, 3, 3))]
    for primitive in mesh:
        if primitive.tag in ("lines", "linestrips"):
            reading.report.skip(NO_SURFACE, reading.name)
        elif primitive.tag in _FACES:
            parts.append(_primitive_triangles(reading, primitive, mesh, find))
        elif primitive.tag not in ("source", "vertices", "extra"):
            raise invalid(f"a mesh has the unknown element <{primitive.tag:.40}>")
    return np.concatenate(parts)


def numbers(element: Element | None, kind: Any = float) -> np.ndarray:
    return np.array(("" if element is None else element.text or "").split(), kind)


def _primitive_triangles(
    reading: Reading, primitive: Element, mesh: Element, find: Lookup
) -> Floats:
    inputs = primitive.findall("input")
    stride = 1 + max((int(one.get("offset", 0)) for one in inputs), default=0)
    rings = [numbers(ring, np.int64) for ring in _rings(reading, primitive)]
    if not any(map(len, rings)) and not int(primitive.get("count", 0)):
        return np.empty((0, 3, 3))
    vertex = next((one for one in inputs if one.get("semantic") == "VERTEX"), None)
    if vertex is None or not rings or any(len(ring) % stride for ring in rings):
        raise invalid(f"it is corrupt: the indices of a <{primitive.tag}> do not fit its inputs")
    indices = np.concatenate(rings)[int(vertex.get("offset", 0)) :: stride]
    sizes = np.array([len(ring) // stride for ring in rings])
    if primitive.tag == "triangles":
        sizes = np.full(len(indices) // 3, 3)
    elif primitive.tag == "polylist":
        sizes = numbers(primitive.find("vcount"), np.int64)
    too_few = len(sizes) < int(primitive.get("count", 0))
    if too_few or sizes.sum() != len(indices) or (sizes < 0).any():
        raise invalid(f"it is corrupt: a <{primitive.tag}> does not hold the faces that it states")
    if (sizes < 3).any():
        reading.report.skip(NO_SURFACE, reading.name)
    corners = _positions(find(vertex.get("source"), "vertices", mesh), mesh, find)
    if indices.min() < 0 or indices.max() >= len(corners):
        raise invalid("it is corrupt: a face names a corner that it does not have")
    return corners[indices[_triangulated(sizes, primitive.tag == "tristrips")]]


def _rings(reading: Reading, primitive: Element) -> Iterator[Element]:
    """The index lists. A hole counts as one more face, so that a closed surface stays closed."""
    if primitive.find("ph/h") is not None:
        reading.warn("the holes in its faces (<ph>) were filled; triangulate it to open them")
    return (ring for ring in primitive.iter() if ring.tag in ("p", "h"))


def _triangulated(sizes: Ints, strips: bool) -> Ints:
    """Three places in the index list for each triangle. A fan covers a face of any shape."""
    counts = np.maximum(sizes - 2, 0)
    first = np.repeat(np.cumsum(sizes) - sizes, counts)
    step = np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    here, odd = first + step, step % 2
    if strips:  # every second triangle of a strip is wound the other way
        return np.column_stack([here + odd, here + 1 - odd, here + 2])
    return np.column_stack([first, here + 1, here + 2])


def _positions(vertices: Element, mesh: Element, find: Lookup) -> Floats:
    """Rows of x, y and z, read through the accessor's offset, stride and named parameters."""
    position = vertices.find("input[@semantic='POSITION']")
    source = find(None if position is None else position.get("source"), "source", mesh)
    accessor = source.find("technique_common/accessor")
    if accessor is None:
        raise invalid("it is corrupt: its corners have no <accessor>")
    array = source.find("float_array")
    if array is None or len(source.findall("float_array")) > 1:
        array = find(accessor.get("source"), "float_array", mesh)
    values, parameters = numbers(array), accessor.findall("param")
    columns = [column for column, parameter in enumerate(parameters) if parameter.get("name")]
    offset, stride = int(accessor.get("offset", 0)), int(accessor.get("stride", len(parameters)))
    if len(columns) < 3 or stride < len(parameters) or offset < 0:
        raise invalid("it is corrupt: its corners do not have an x, a y and a z each")
    if len(values) < int(array.get("count", 0)):
        raise invalid("it is corrupt: a <float_array> holds fewer numbers than it states")
    starts = np.arange(offset, len(values) - columns[2], stride)
    return values[starts[:, None] + columns[:3]]
