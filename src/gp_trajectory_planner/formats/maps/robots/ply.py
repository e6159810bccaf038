"""`.ply`: a point cloud or, if it has faces, a mesh.

trimesh is not used here: it holds the whole of a cloud, and takes every face of a binary file to
have as many corners as the first.
"""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ....arrays import Floats
from ..features import Layer, invalid
from . import records
from .clouds import cloud_layer, mesh_layer
from .mesh_checks import UPRIGHT
from .meshes import NO_SURFACE
from .ply_faces import read_triangles
from .ply_header import KINDS, ORDERS, Element, read_header
from .reading import Reading


def read_ply(reading: Reading) -> Layer:
    with reading.file.open("rb") as stream:
        encoding, elements = read_header(stream)
        filled = {element.name: element for element in elements if element.items}
        if "tristrips" in filled:
            raise invalid("it holds triangle strips, which are not read; save it as triangles")
        points = _points(stream, encoding, [*filled.values()])
        if "face" not in filled:
            turn = UPRIGHT[up := reading.options.up_axis or "z"]
            points = records.watched_for_zeros(points, reading.warn)
            return cloud_layer(reading, points if up == "z" else (some @ turn for some in points))
        if [*filled][1:2] != ["face"]:
            raise invalid("its faces do not follow its vertices")
        corners = np.concatenate([*points])
        triangles = read_triangles(stream, encoding, filled["face"])
        if len(filled) == 2:
            records.check_nothing_follows(stream)
    if triangles.min() < 0 or triangles.max() >= len(corners):
        raise invalid("it is corrupt: a face names a corner that it does not have")
    if not triangles[-1, 1:].any():
        reading.warn(f"its last triangles are zero bytes, {records.ZEROED}")
    if not np.bincount(triangles.ravel(), minlength=len(corners)).all():
        reading.report.skip(NO_SURFACE, reading.name)
    return mesh_layer(reading, corners[triangles], "z")


def _points(stream: BinaryIO, encoding: str, elements: list[Element]) -> Iterator[Floats]:
    if not elements:
        return
    vertices, *others = elements
    if vertices.name != "vertex":
        raise invalid(f"it begins with the element {vertices.name!r:.40}, not with vertex")
    fields, size = [], 0
    for column, words in enumerate(vertices.properties):
        if len(words) != 2 or words[0] not in KINDS:
            raise invalid(f"its vertices have the property {' '.join(words)!r:.60}, not a number")
        kind = np.dtype(ORDERS[encoding] + KINDS[words[0]])
        fields.append(records.Field(words[1], kind, size, column))
        size += kind.itemsize
    if encoding == "ascii":
        yield from records.text_points(stream, fields, len(fields), vertices.items)
    else:
        yield from records.binary_points(stream, records.record_type(fields, size), vertices.items)
    if not others:  # PCL adds a camera
        records.check_nothing_follows(stream)
