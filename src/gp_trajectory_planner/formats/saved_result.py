"""A successful run saved as JSON: which map, what was asked, and what came back."""

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from .. import __version__
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..request import Request
from ..result import Generation, Result, Visit, no_trajectory
from ..settings import Settings
from .atomic import write_text
from .maps import Frame
from .maps.options import MapOptions
from .saved_flights import (
    OF_A_MEMBER,
    member_costs,
    packed,
    points_of,
    trajectory_of,
    unpacked,
    visit_fields,
)
from .saved_request import request_fields, request_from
from .text import read_text

FORMAT = "gp_trajectory_planner result"
VERSION = 3  # 1 had no flight, and 2 no tour
MAX_BYTES = 512 * 2**20  # a log of the most generations allowed takes about a quarter of this


def _finite(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} stands in the place of a finite number")
    return float(value)


_FILE_OPTIONS = ("terrain", "fence")
_SUMMARY: dict[str, Callable[[Any], Any]] = {
    "message": str,
    "length": _finite,
    "cost": _finite,
    "duration": _finite,
    "energy": _finite,
    "risk": _finite,
    "planning_time": _finite,
    "generations": int,
    "evaluations": int,
    "stopped_by": str,
    "expression": str,
}
_VISIT: dict[str, Callable[[Any], Any]] = {
    "index": int,
    "arrival": _finite,
    "energy": _finite,
    "at_rest": bool,
}
_LOG = get_type_hints(Generation)


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """`request` and `result` are in the planner's metres, the rest in the user's coordinates."""

    map_files: Sequence[Path]
    map_options: Mapping[str, Any]  # keywords of load_map
    stops: Sequence[Point]  # the start, the via points or the stops as listed, and the goal
    settings: Settings
    request: Request
    result: Result
    path: Floats = field(default_factory=lambda: np.empty((0, 3)))
    trajectory: Floats = field(default_factory=no_trajectory)
    frame: Frame | None = None  # which ties the two together
    front: tuple[Result, ...] = ()  # not saved, since it follows from that of `result`
    visits: tuple[Visit, ...] = ()  # likewise saved only for a reader's sake

    @property
    def answer(self) -> Result:
        """The result in the user's coordinates."""
        return replace(
            self.result,
            path=self.path,
            trajectory=self.trajectory,
            front=self.front,
            stops=self.visits,
        )


def save_run(file: str | os.PathLike[str], run: Run) -> None:
    """The map's files are named relative to this one, so that they can move together."""
    folder = Path(file).resolve().parent

    def relative(name: Path) -> str:
        return Path(os.path.relpath(Path(name).resolve(), folder)).as_posix()

    options = {k: relative(v) if k in _FILE_OPTIONS else v for k, v in run.map_options.items()}
    log = {name: [getattr(row, name) for row in run.result.log] for name in _LOG}
    content = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        **{name: getattr(run.result, name) for name in _SUMMARY},
        "map": {"files": [*map(relative, run.map_files)], "options": options},
        "frame": run.frame and asdict(run.frame),
        "stops": run.stops,
        "visits": [*map(visit_fields, run.visits)],
        "path": run.path.tolist(),
        "trajectory": run.trajectory.tolist(),
        "front": [*map(member_costs, run.result.front)],
        "settings": asdict(run.settings.resolved()),
        "local": {
            "request": request_fields(run.request),
            "path": run.result.path.tolist(),
            "trajectory": run.result.trajectory.tolist(),
            "front": [*map(packed, run.result.front)],
            "visits": [
                {name: getattr(visit, name) for name in _VISIT} for visit in run.result.stops
            ],
        },
        "log": {name: [v if math.isfinite(v) else None for v in log[name]] for name in _LOG},
    }
    lines = [f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items()]
    write_text(file, "{\n" + ",\n".join(lines) + "\n}\n")


def load_run(file: str | os.PathLike[str]) -> Run:
    try:
        content = json.loads(read_text(file, max_bytes=MAX_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise _refusal(f"{file} is not a saved result, since it is not JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise _refusal(f"{file} is not a saved result; `plan --out NAME.json` writes one")
    version = content.get("version", 1)
    if version not in range(1, VERSION + 1):
        raise _refusal(
            f"{file} has version {version!r}, and this release reads up to version {VERSION}"
        )
    try:
        if version == 1:
            content |= {"duration": 0, "energy": 0, "risk": 0, "trajectory": []}
            content["local"]["trajectory"] = []
        return _run(content, Path(file).resolve().parent)
    except KeyError as error:
        raise _refusal(f"{file} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError, IndexError) as error:
        raise _refusal(f"{file} is damaged: {error}") from None


def _run(content: dict[str, Any], folder: Path) -> Run:
    def located(name: str) -> Path:
        return Path(os.path.normpath(folder / name))

    columns = [
        [math.inf if value is None else kind(value) for value in content["log"][name]]
        for name, kind in _LOG.items()
    ]
    log = [Generation(**dict(zip(_LOG, row, strict=True))) for row in zip(*columns, strict=True)]
    options: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in content["map"]["options"].items()
    }
    MapOptions(**options)  # refuses what load_map would not know
    members = zip(content.get("front", ()), content["local"].get("front", ()), strict=True)
    request = request_from(content["local"]["request"])
    return Run(
        map_files=[*map(located, content["map"]["files"])],
        map_options={k: located(v) if k in _FILE_OPTIONS else v for k, v in options.items()},
        stops=[(x, y, z) for x, y, z in points_of(content["stops"]).tolist()],
        path=points_of(content["path"]),
        trajectory=trajectory_of(content["trajectory"]),
        frame=_frame(content["frame"]) if content.get("frame") else None,
        settings=Settings().updated(content["settings"]),
        request=request,
        result=Result(
            status=Status.OK,
            path=points_of(content["local"]["path"]),
            trajectory=trajectory_of(content["local"]["trajectory"]),
            front=tuple(_member(*pair) for pair in members),
            stops=_visits(content["local"].get("visits", ()), request),
            log=tuple(log),
            **{name: kind(content[name]) for name, kind in _SUMMARY.items()},
        ),
    )


def _frame(fields: dict[str, Any]) -> Frame:
    origin = fields.pop("origin")
    return Frame(**fields, origin=origin and (_finite(origin[0]), _finite(origin[1])))


def _visits(rows: Sequence[dict[str, Any]], request: Request) -> tuple[Visit, ...]:
    saved = [{name: kind(row[name]) for name, kind in _VISIT.items()} for row in rows]
    if sorted(row["index"] for row in saved) != list(range(len(request.stops))):
        raise ValueError("it does not visit each of its stops once")
    return tuple(Visit(**row, **vars(request.stops[row["index"]])) for row in saved)


def _member(costs: dict[str, Any], tables: dict[str, str]) -> Result:
    fields = {name: _SUMMARY[name](costs[name]) for name in OF_A_MEMBER}
    path, trajectory = unpacked(tables)
    return Result(status=Status.OK, path=path, trajectory=trajectory, **fields)


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
