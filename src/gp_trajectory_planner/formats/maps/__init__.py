"""Map files in, an airspace out.

`loading` tells the whole story. `readers` yield features, and `robots` yield `cells`; `frames`
brings their outlines into one plane; `heights` settles their floors and ceilings.
"""

from .frames.frame import Frame
from .loading import LoadedMap, load_map
from .report import Report

__all__ = ["Frame", "LoadedMap", "Report", "load_map"]
