"""What `--out` writes. The ending of a file's name says which kind it is."""

import os
from collections.abc import Iterable, Sequence
from enum import Enum
from pathlib import Path

from ..errors import PlannerError, Status
from ..formats.atomic import check_writable

_PICTURES = (".png", ".svg", ".pdf")


class Kind(Enum):
    CSV = "path", (".csv",)
    TRAJECTORY = "timed flight", (".trajectory.csv",)
    WKT = "path", (".wkt",)
    GEOJSON = "path", (".geojson",)
    KML = "path and zones", (".kml",)
    PLAN = "QGroundControl mission", (".plan",)
    WAYPOINTS = "ArduPilot mission", (".waypoints",)
    RESULT = "saved result", (".json",)
    PLAN_VIEW = "plan view, profile and speeds", _PICTURES
    VIEW_3D = "3D view", tuple(f".3d{ending}" for ending in _PICTURES)
    TREE = "expression tree", tuple(f".tree{ending}" for ending in _PICTURES)
    EXPRESSION = "expression", (".txt",)
    LOG = "log per generation", (".log.csv",)
    ANIMATION = "animation", (".gif",)

    def __init__(self, content: str, endings: tuple[str, ...]) -> None:
        self.content, self.endings = content, endings


MISSIONS = (Kind.PLAN, Kind.WAYPOINTS)
NEED_A_PLACE_ON_EARTH = (Kind.KML, *MISSIONS)
NEED_NO_PATH = (Kind.LOG, Kind.ANIMATION)  # they show why a search failed

ENDINGS = ", ".join(f"{kind.endings[0]} ({kind.content})" for kind in Kind)


def kind_of(file: Path) -> Kind:
    """The longest ending wins. `tree.png` counts as ending in `.tree.png`."""
    name = f".{file.name.lower()}"
    matches = {ending: kind for kind in Kind for ending in kind.endings if name.endswith(ending)}
    if not matches:
        raise _refusal(f"cannot tell what to write to {file}; the known endings are {ENDINGS}")
    return matches[max(matches, key=len)]


def checked_outputs(files: Iterable[Path], inputs: Sequence[object]) -> dict[Path, Kind]:
    """Each file's kind, once it is known that it can be written and is none of the inputs."""
    sources = [name for name in inputs if isinstance(name, Path) and os.path.exists(name)]
    outputs = {file: kind_of(file) for file in files}
    for file in outputs:
        check_writable(file)
        if file.exists() and any(file.samefile(source) for source in sources):
            raise _refusal(f"--out {file} would overwrite an input; choose another name")
    return outputs


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
