"""Tells a robot's map by its first bytes, and hands it to its reader.

Binary STL has no mark, and a text's may come late, so there the file's ending decides.
"""

import importlib
import re
from dataclasses import replace

from ....errors import PlannerError
from ...text import decode
from ..features import Layer, invalid
from .reading import Reading

FORMATS = "a map_server YAML, an OctoMap, a point cloud, a mesh or a QGroundControl plan"

# The pattern of a file's start, with the module that reads it, and the function there.
_MARKS = {
    r"# Octomap OcTree": ("octomap", "read_octomap"),
    r"LASF": ("las", "read_las"),
    r"glTF": ("gltf", "read_glb"),
    r"ply\s": ("ply", "read_ply"),
    r"# \.PCD|(#.*\n|\s)*(VERSION .*\n)?FIELDS ": ("pcd", "read_pcd"),
    r"(?i)solid\b.*\s+facet\s": ("meshes", "read_stl"),
    r"(?s)<.*<COLLADA\s|<COLLADA\s": ("collada", "read_dae"),
    r'\{[^\[]*"(fileType"\s*:\s*"Plan"|geoFence"\s*:\s*\{)': ("geofence", "read_geofence"),
    r"""(?sm)(?![<{\[]).*^[ \t]*["']?(image|resolution|free_thresh)["']?[ \t]*:""": (
        "map_server",
        "read_map_server",
    ),
}
_ENDINGS = {
    ".stl": ("meshes", "read_stl"),
    ".obj": ("meshes", "read_obj"),
    ".dae": ("collada", "read_dae"),
    ".pcd": ("pcd", "read_pcd"),
    ".plan": ("geofence", "read_geofence"),
    ".yaml": ("map_server", "read_map_server"),
    ".yml": ("map_server", "read_map_server"),
}


def read_robot_map(reading: Reading, head: bytes) -> Layer | None:
    """None, if the file is of no such kind."""
    start = decode(head).lstrip()
    by_mark = (reader for mark, reader in _MARKS.items() if re.match(mark, start))
    reader = next(by_mark, None) or _ENDINGS.get(reading.file.suffix.lower())
    if reader is None or not head:
        return None
    read = getattr(importlib.import_module(f".{reader[0]}", __package__), reader[1])
    try:
        return replace(read(reading), axes_known=True)
    except PlannerError as error:
        raise invalid(f"{reading.source}: {error}") from None
    except MemoryError:
        raise invalid(f"{reading.source} is too large for this computer's memory") from None
