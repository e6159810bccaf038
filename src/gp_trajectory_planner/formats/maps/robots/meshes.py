"""Meshes: `.stl`, `.obj` and `.glb` through trimesh, and `.dae` through pycollada.

The libraries are given bytes, so they follow no name to another file. They pass over what they
cannot read, so each file is first checked for that.
"""

import io
import json
import logging
import re
import struct
from typing import Any

import numpy as np

from ....arrays import Floats
from ...text import decode
from ..features import Layer, invalid
from ..lengths import parse_number
from .clouds import mesh_layer
from .reading import Reading, library, library_errors

MAX_TRIANGLES = 10_000_000

# Without a handler, its complaints about normals and colours would go to the terminal.
logging.getLogger("trimesh").addHandler(logging.NullHandler())

# Each row is where one of the file's axes points, in east-north-up.
_UPRIGHT = {
    "x": np.array([(0, 0, 1), (-1, 0, 0), (0, -1, 0)]),
    "y": np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)]),
    "z": np.eye(3),
}
_HARMLESS_EXTENSIONS = ("KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_")
_GL_TRIANGLES, _GL_STRIP = 4, 5
_SOLID = re.compile(r"^[ \t]*(end|) ?solid\b[^\n\0]*", re.M)
# A fault in these, such as a texture that is not there, says nothing of the shape.
_LOOKS = re.compile(
    rb"<(library_(?:images|effects|materials)|bind_material)\b(?:[^>]*/>|.*?(?:</\1>|\Z))", re.S
)


def read_stl(reading: Reading) -> Layer:
    content = reading.file.read_bytes()
    stated = int.from_bytes(content[80:84], "little")
    if stated and not content[84 + 50 * stated :].strip(b"\0 \r\n\x1a"):
        content = content[: 84 + 50 * stated]  # some exporters pad it
    if len(content) != 84 + 50 * stated:
        # The library would take a word in a solid's name for data.
        text = _SOLID.sub(r"\1solid", decode(content).strip().lower())
        if "\0" in text or not text.startswith("solid"):
            held = max(len(content) - 84, 0) // 50
            raise invalid(
                f"it is cut short or corrupt: it states {stated:,} triangles, and holds {held:,}"
            )
        if not text.rpartition("\n")[2].lstrip().startswith("endsolid"):
            raise invalid("it is cut short: it does not end with endsolid")
        content, stated = text.encode(), text.count("endfacet")
    check_triangle_count(stated)
    triangles = _scene_triangles(reading, "stl", content)
    if len(triangles) != stated:
        raise invalid(f"it is corrupt: {len(triangles):,} of its {stated:,} triangles can be read")
    return mesh_layer(reading, triangles, "z")


def read_obj(reading: Reading) -> Layer:
    text = decode(reading.file.read_bytes()).replace("\\\n", " ")
    if re.match(r"# (Blender|3ds Max)", text):
        reading.warn("it was read with z up; its exporter puts y up, unless told otherwise")
    lines, count, stated = [], 0, 0
    for number, line in enumerate(text.split("\n"), 1):
        key, *words = line.partition("#")[0].split() or [""]
        try:
            if key == "v":
                x, y, z = map(float, words[:3])
                lines.append(f"v {x!r} {y!r} {z!r}")
                count += 1
            elif key == "f":
                corners = [int(word.partition("/")[0]) for word in words]
                corners = [corner + count + 1 if corner < 0 else corner for corner in corners]
                if len(corners) < 3 or min(corners) < 1:
                    raise ValueError
                lines.append(f"f {' '.join(map(str, corners))}")
                stated += len(corners) - 2
            elif key in ("l", "p", "curv", "surf"):
                reading.report.skip("points, lines and curves of a mesh", reading.name)
        except ValueError:
            raise invalid(f"it is cut short or corrupt at line {number:,}: {line!r:.60}") from None
    check_triangle_count(stated)
    triangles = _scene_triangles(reading, "obj", "\n".join(lines).encode())
    if len(triangles) != stated:
        raise invalid(f"it is corrupt: {len(triangles):,} of its {stated:,} triangles can be read")
    return mesh_layer(reading, triangles, "z")


def read_glb(reading: Reading) -> Layer:
    content = reading.file.read_bytes()
    with library_errors():
        size, described = struct.unpack_from("<II", content, 8)
        if size != len(content):
            raise invalid(f"it is cut short or corrupt: it has {len(content):,} of {size:,} bytes")
        _check_gltf(reading, json.loads(content[20 : 20 + described]), size)
    return mesh_layer(reading, _scene_triangles(reading, "glb", content) @ _UPRIGHT["y"], "y")


def _check_gltf(reading: Reading, gltf: dict[str, Any], size: int) -> None:
    needed = [*gltf.get("extensionsRequired", ())]
    needed += (name for name in gltf.get("extensionsUsed", ()) if "instancing" in name)
    for name in needed:
        if not name.startswith(_HARMLESS_EXTENSIONS):
            raise invalid(f"it needs the glTF extension {name!r:.60}; export it without")
    if any(not b.get("uri", "data:").startswith("data:") for b in gltf.get("buffers", ())):
        raise invalid("it keeps its data in another file; export it as one .glb")
    for accessor in gltf.get("accessors", ()):
        if accessor["count"] > size:
            raise invalid("it is corrupt: it states more values than it holds")
    for part in (part for mesh in gltf.get("meshes", ()) for part in mesh["primitives"]):
        corners, mode = gltf["accessors"][part["attributes"]["POSITION"]], part.get("mode", 4)
        if mode > _GL_STRIP or "sparse" in corners or "bufferView" not in corners:
            raise invalid("it has triangle fans or sparse corners; export it as plain triangles")
        if mode < _GL_TRIANGLES:
            reading.report.skip("points, lines and curves of a mesh", reading.name)
    if gltf.get("skins") or gltf.get("animations"):
        reading.warn("its skins and animations are left out, so it is read as it was modelled")


def read_dae(reading: Reading) -> Layer:
    collada = library("collada", "meshes")
    with library_errors():
        document = collada.Collada(io.BytesIO(_LOOKS.sub(b"", reading.file.read_bytes())))
        if document.scene is None:
            raise invalid("it has no scene")
        if document.controllers:
            raise invalid("it has skins or morphs, which are not read; export it without")
        parts, count = [np.empty((0, 3, 3))], 0
        for geometry in document.scene.objects("geometry"):
            for part in geometry.primitives():
                part = part.triangleset() if hasattr(part, "triangleset") else part
                if not isinstance(part, collada.triangleset.BoundTriangleSet):
                    reading.report.skip("points, lines and curves of a mesh", reading.name)
                elif len(part):
                    check_triangle_count(count := count + len(part))
                    parts.append(part.vertex[part.vertex_index])
        up, unit = _dae_axes(document.xmlnode.getroot())
    return mesh_layer(reading, np.concatenate(parts) @ _UPRIGHT[up] * unit, up)


def _dae_axes(root: Any) -> tuple[str, float]:
    """The up axis, and the metres in a unit. pycollada guesses any that it cannot read."""
    up = (root.findtext("{*}asset/{*}up_axis") or "y_up").strip().lower()
    if up.removesuffix("_up") not in _UPRIGHT:
        raise invalid(f"its up_axis is {up!r:.40}, not X_UP, Y_UP or Z_UP")
    units = root.findall("{*}asset/{*}unit")
    unit = parse_number(units[0].get("meter", 1)) if units else 1.0
    if not unit > 0:
        raise invalid(f"its unit is {unit:g} m")
    return up[0], unit


def _scene_triangles(reading: Reading, kind: str, content: bytes) -> Floats:
    """The corners of every triangle of every instance, in the scene's coordinates."""
    trimesh = library("trimesh", "meshes")
    parts, count = [np.empty((0, 3, 3))], 0
    with library_errors():
        scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True)
        for node in scene.graph.nodes_geometry:
            matrix, name = scene.graph[node]
            if isinstance(mesh := scene.geometry[name], trimesh.Trimesh) and len(mesh.faces):
                check_triangle_count(count := count + len(mesh.faces))
                if mesh.faces.min() < 0 or mesh.faces.max() >= len(mesh.vertices):
                    raise invalid("it is corrupt: a face names a corner that it does not have")
                parts.append((mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3])[mesh.faces])
    return np.concatenate(parts)


def check_triangle_count(triangles: int) -> None:
    if triangles > MAX_TRIANGLES:
        raise invalid(f"it has more than the {MAX_TRIANGLES:,} triangles allowed")
