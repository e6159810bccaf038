"""Map files in, an airspace out.

`loading` tells the whole story. A reader for each format yields features; `systems` picks the
frame; `footprints` brings outlines into it; `heights` and `ground` settle floors and ceilings.
"""

from .frames.frame import Frame
from .loading import LoadedMap, load_map
from .report import Report

__all__ = ["Frame", "LoadedMap", "Report", "load_map"]
