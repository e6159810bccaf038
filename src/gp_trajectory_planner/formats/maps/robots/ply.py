"""`.ply`: a point cloud or, if it has faces, a mesh.

A cloud is read here, a batch at a time. A mesh library would hold the whole of it.
"""

from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from ....arrays import Floats
from ..features import Layer, invalid
from . import records
from .clouds import cloud_layer, mesh_layer
from .meshes import scene_triangles
from .reading import Reading

_KINDS = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{f"{sign}int{8 * n}": f"{sign or 'i'}{n}" for sign in ("", "u") for n in (1, 2, 4, 8)},
    **{"float": "f4", "float32": "f4", "double": "f8", "float64": "f8"},
}
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Element(NamedTuple):
    name: str
    items: int
    properties: list[list[str]]


def read_ply(reading: Reading) -> Layer:
    with reading.file.open("rb") as stream:
        encoding, elements = _header(stream)
        filled = {element.name: element.items for element in elements if element.items}
        if "tristrips" in filled:
            raise invalid("it holds triangle strips, which are not read; save it as triangles")
        if "face" not in filled:
            return cloud_layer(reading, _points(stream, encoding, elements))
        if encoding == "ascii":
            _check_lines(stream, sum(filled.values()))
    triangles = scene_triangles(reading, "ply", reading.file.read_bytes())
    if len(triangles) < filled["face"]:
        raise invalid(f"it states {filled['face']:,} faces, and only {len(triangles):,} are whole")
    return mesh_layer(reading, triangles, "z")


def _header(stream: BinaryIO) -> tuple[str, list[_Element]]:
    encoding, elements = "", []
    for key, *words in records.header_lines(stream, "end_header"):
        if key == "format" and words:
            encoding = words[0]
        elif key == "element" and len(words) == 2:
            elements.append(_Element(words[0], records.whole_number(words[1], words[0][:40]), []))
        elif key == "property" and elements:
            elements[-1].properties.append(words)
        elif key not in ("ply", "comment", "obj_info", "end_header"):
            raise invalid(f"its header is corrupt at {' '.join([key, *words])!r:.60}")
    if encoding not in _ORDERS:
        raise invalid(f"its format is {encoding!r:.40}, not one of {', '.join(_ORDERS)}")
    return encoding, elements


def _points(stream: BinaryIO, encoding: str, elements: list[_Element]) -> Iterator[Floats]:
    filled = [element for element in elements if element.items]
    if not filled:
        return
    vertices, *others = filled
    if vertices.name != "vertex":
        raise invalid(f"it begins with the element {vertices.name!r:.40}, not with vertex")
    fields, size = [], 0
    for column, words in enumerate(vertices.properties):
        if len(words) != 2 or words[0] not in _KINDS:
            raise invalid(f"its vertices have the property {' '.join(words)!r:.60}, not a number")
        kind = np.dtype(_ORDERS[encoding] + _KINDS[words[0]])
        fields.append(records.Field(words[1], kind, size, column))
        size += kind.itemsize
    if encoding == "ascii":
        yield from records.text_points(stream, fields, len(fields), vertices.items)
    else:
        yield from records.binary_points(stream, records.record_type(fields, size), vertices.items)
    if not others:  # PCL adds a camera
        records.check_nothing_follows(stream)


def _check_lines(stream: BinaryIO, stated: int) -> None:
    found = sum(not line.isspace() for line in stream)
    if found != stated:
        raise invalid(f"it is cut short or corrupt: it states {stated:,} lines, and has {found:,}")
