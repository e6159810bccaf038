"""`.stl` and `.obj` through trimesh, and the limits that hold for every mesh.

trimesh is given bytes, so it follows no name to another file. It passes over what it cannot
read, so each file is first checked for that.
"""

import io
import logging
import re

import numpy as np

from ....arrays import Floats
from ...text import decode, zeroed_tail
from ..features import Layer, invalid
from .clouds import mesh_layer
from .reading import Reading, library, library_errors
from .records import ZEROED

MAX_TRIANGLES = 10_000_000
MAX_SCENE_NODES, MAX_SCENE_DEPTH = 200_000, 200

NO_SURFACE = "points, lines and curves of a mesh"
UNPLACED = "meshes that no scene places"
ALL_SCENES = "it has several scenes, and all of them were read"

# Without a handler, its complaints about normals and colours would go to the terminal.
logging.getLogger("trimesh").addHandler(logging.NullHandler())

_SOLID = re.compile(r"^[ \t]*(end|) ?solid\b[^\n\0]*", re.M)
_OBJ_WITHOUT_SHAPE = frozenset(
    ("", "vt", "vn", "vp", "g", "o", "s", "mg", "mtllib", "usemtl", "maplib", "usemap")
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
    elif stated and not any(content[-26:]):  # two corners, and the attribute
        reading.warn(f"its last triangles are zero bytes, {ZEROED}")
    check_triangle_count(stated)
    triangles = scene_triangles(reading, "stl", content)
    if len(triangles) != stated:
        raise invalid(f"it is corrupt: {len(triangles):,} of its {stated:,} triangles can be read")
    return mesh_layer(reading, triangles, "z")


def read_obj(reading: Reading) -> Layer:
    content = reading.file.read_bytes()
    if fault := zeroed_tail(content):
        raise invalid(f"it {fault}")
    text = decode(content).replace("\\\n", " ")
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
                reading.report.skip(NO_SURFACE, reading.name)
            elif key not in _OBJ_WITHOUT_SHAPE:
                reading.report.skip(f"statements in {reading.name} that are not read", key)
        except ValueError:
            raise invalid(f"it is cut short or corrupt at line {number:,}: {line!r:.60}") from None
    check_triangle_count(stated)
    triangles = scene_triangles(reading, "obj", "\n".join(lines).encode())
    if len(triangles) != stated:
        raise invalid(f"it is corrupt: {len(triangles):,} of its {stated:,} triangles can be read")
    y_by_default = re.match(r"# (Blender|3ds Max)", text)
    return mesh_layer(reading, triangles, "z", often_wrong=bool(y_by_default))


def scene_triangles(reading: Reading, kind: str, content: bytes) -> Floats:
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


def check_scene_size(nodes: int, depth: int) -> None:
    """A few nodes that instance each other can make a scene without end."""
    if nodes > MAX_SCENE_NODES or depth > MAX_SCENE_DEPTH:
        raise invalid(
            f"its scene has over {MAX_SCENE_NODES:,} nodes, or is over {MAX_SCENE_DEPTH} deep"
        )
