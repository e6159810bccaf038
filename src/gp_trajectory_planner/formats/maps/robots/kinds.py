"""Tells a robot's map by its first bytes, and hands it to its reader."""

import re
from collections.abc import Callable
from dataclasses import replace

from ....errors import PlannerError
from ...text import decode
from ..features import Layer, invalid
from .reading import Reading

FORMATS = "a map_server YAML, an OctoMap"

_MAP_SERVER_KEY = re.compile(
    r"""^[ \t]*["']?(image|resolution|occupied_thresh|free_thresh)["']?[ \t]*:""", re.MULTILINE
)


def read_robot_map(reading: Reading, head: bytes) -> Layer | None:
    """None, if the file is of no such kind."""
    read = _reader_for(reading, head)
    try:
        return replace(read(reading), axes_known=True) if read else None
    except PlannerError as error:
        raise invalid(f"{reading.source}: {error}") from None
    except MemoryError:
        raise invalid(f"{reading.source} is too large for this computer's memory") from None


def _reader_for(reading: Reading, head: bytes) -> Callable[[Reading], Layer] | None:
    if head.startswith(b"# Octomap OcTree"):
        from .octomap import read_octomap

        return read_octomap
    start, suffix = decode(head).lstrip(), reading.file.suffix.lower()
    is_markup = start.startswith(("<", "{", "["))
    if not is_markup and (_MAP_SERVER_KEY.search(start) or (start and suffix in (".yaml", ".yml"))):
        from .map_server import read_map_server

        return read_map_server
    return None
