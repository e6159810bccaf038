"""Binary glTF, `.glb`. trimesh decodes the meshes, and the scene graph is walked here.

trimesh's own walk drops a node that has a camera, with all beneath it, and every scene but one.
"""

import json
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from ....arrays import Floats
from ..features import Layer, invalid
from .clouds import mesh_layer
from .meshes import ALL_SCENES, NO_SURFACE, UNPLACED, check_scene_size, scene_triangles
from .reading import Reading, library_errors
from .records import ZEROED

Json = dict[str, Any]

_HARMLESS_EXTENSIONS = ("KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_")
_GL_TRIANGLES, _GL_STRIP = 4, 5
_COMPONENT_BYTES = {5120: 1, 5121: 1, 5122: 2, 5123: 2, 5125: 4, 5126: 4}
_HEADER, _CHUNK_HEADER = 20, 8  # bytes before the JSON, and before the binary data


def read_glb(reading: Reading) -> Layer:
    content = reading.file.read_bytes()
    with library_errors():
        size, described = struct.unpack_from("<II", content, 8)
        if size != len(content):
            raise invalid(f"it is cut short or corrupt: it has {len(content):,} of {size:,} bytes")
        gltf, data = json.loads(content[_HEADER:][:described]), content[_HEADER + described :]
        _check_features(reading, gltf, size)
        _check_tail(reading, gltf, data)
        nodes = list(_flattened(reading, gltf))
    for number in sorted(set(range(len(gltf.get("meshes", ())))) - {n["mesh"] for n in nodes}):
        reading.report.skip(UNPLACED, str(gltf["meshes"][number].get("name", number)))
    flat = gltf | {"nodes": nodes, "scenes": [{"nodes": [*range(len(nodes))]}], "scene": 0}
    text = json.dumps(flat).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<II4s", _HEADER + len(text) + len(data), len(text), b"JSON")
    triangles = scene_triangles(reading, "glb", content[:8] + header + text + data)
    return mesh_layer(reading, triangles, "y")


def _flattened(reading: Reading, gltf: Json) -> Iterator[Json]:
    """A root node for each instance of a mesh, with its whole transform."""
    nodes, scenes = gltf.get("nodes", []), gltf.get("scenes")
    if scenes and len(scenes) > 1:
        reading.warn(ALL_SCENES)
    roots = {root for scene in scenes or () for root in scene.get("nodes", ())}
    if not scenes:
        roots = set(range(len(nodes))) - {n for node in nodes for n in node.get("children", ())}
    waiting, visits = [(root, np.eye(4), 0) for root in sorted(roots)], 0
    while waiting:
        number, above, depth = waiting.pop()
        check_scene_size(visits := visits + 1, depth)
        node = nodes[number]
        matrix = above @ _transform(node)
        waiting += [(child, matrix, depth + 1) for child in node.get("children", ())]
        if "mesh" in node:
            if any(node.get("weights", gltf["meshes"][node["mesh"]].get("weights", ()))):
                raise invalid("morph targets change its shape; export it with them applied")
            yield {"mesh": node["mesh"], "matrix": matrix.T.ravel().tolist()}


def _transform(node: Json) -> Floats:
    if "matrix" in node:
        if node.keys() & {"translation", "rotation", "scale"}:
            raise invalid("a node has both a matrix and a translation, rotation or scale")
        return np.array(node["matrix"], float).reshape(4, 4).T
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    matrix = np.eye(4)
    matrix[:3, :3] = quat2mat((w, x, y, z)) * np.array(node.get("scale", (1, 1, 1)), float)
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix


def _primitives(gltf: Json) -> Iterator[Json]:
    return (part for mesh in gltf.get("meshes", ()) for part in mesh["primitives"])


def _accessors(gltf: Json, primitive: Json) -> list[Json]:
    """Those of its corners and, if it has any, of its indices."""
    numbers = [primitive["attributes"]["POSITION"], primitive.get("indices")]
    return [gltf["accessors"][number] for number in numbers if number is not None]


def _check_features(reading: Reading, gltf: Json, size: int) -> None:
    """Refuses what trimesh would pass over."""
    needed = [*gltf.get("extensionsRequired", ())]
    needed += (name for name in gltf.get("extensionsUsed", ()) if "instancing" in name)
    for name in needed:
        if not name.startswith(_HARMLESS_EXTENSIONS):
            raise invalid(f"it needs the glTF extension {name!r:.60}; export it without")
    if any(not b.get("uri", "data:").startswith("data:") for b in gltf.get("buffers", ())):
        raise invalid("it keeps its data in another file; export it as one .glb")
    if any(accessor["count"] > size for accessor in gltf.get("accessors", ())):
        raise invalid("it is corrupt: it states more values than it holds")
    for part in _primitives(gltf):
        mode, accessors = part.get("mode", _GL_TRIANGLES), _accessors(gltf, part)
        if mode > _GL_STRIP or any("sparse" in a or "bufferView" not in a for a in accessors):
            raise invalid("it has triangle fans or sparse corners; export it as plain triangles")
        if accessors[0].get("normalized"):
            raise invalid("its corners are quantised; export it without")
        if mode < _GL_TRIANGLES:
            reading.report.skip(NO_SURFACE, reading.name)
    if gltf.get("skins") or gltf.get("animations"):
        reading.warn("its skins and animations are left out, so it is read as it was modelled")


def _check_tail(reading: Reading, gltf: Json, data: bytes) -> None:
    """Warns if the zero bytes at the file's end take in two or more corners or indices."""
    zeros_from = len(data.rstrip(b"\0")) - _CHUNK_HEADER
    for accessor in (one for part in _primitives(gltf) for one in _accessors(gltf, part)):
        view = gltf["bufferViews"][accessor["bufferView"]]
        size = _COMPONENT_BYTES[accessor["componentType"]] * (1 + 2 * (accessor["type"] == "VEC3"))
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        last_but_one = start + (accessor["count"] - 2) * view.get("byteStride", size)
        if "uri" not in gltf["buffers"][view["buffer"]] and last_but_one >= zeros_from:
            reading.warn(f"its last triangles are zero bytes, {ZEROED}")
