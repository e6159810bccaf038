"""A study as its YAML file describes it. Everything is checked here, before any run starts."""

import difflib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..arrays import Point
from ..data import DEMO_MAP
from ..errors import PlannerError, Status
from ..formats.maps.options import MapOptions
from ..formats.settings_file import as_number, plain_key, read_yaml, setting_values
from ..request import Request
from ..settings import SPECS, Settings

MAX_RUNS = 100_000

_KEYS = ("title", "seeds", "settings", "scenarios", "grid")
_MAP_KEYS = tuple(field.name for field in fields(MapOptions))
_SCENARIO_KEYS = ("map", "start", "goal", "via", "settings", *_MAP_KEYS)
_LISTS = {spec.name for spec in SPECS if spec.kind is tuple}
_SEEDS = 10
# Runs share the cores, and end by their own rules, so that load cannot change a result.
_UNLESS_SET: dict[str, Any] = {"threads": 1, "time_limit": 3600.0}


@dataclass(frozen=True, eq=False)
class Scenario:
    """A route on a map, in the map's own coordinates."""

    name: str
    map_files: tuple[Path, ...]
    map_options: dict[str, Any]  # keywords of load_map
    request: Request


@dataclass(frozen=True, eq=False)
class Condition:
    """One point of the grid in one scenario. It is run once with every seed."""

    scenario: Scenario
    varied: dict[str, Any]
    settings: Settings


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    conditions: tuple[Condition, ...]
    seeds: tuple[int, ...]


def read_study(
    file: Path,
    *,
    data: Path | None = None,
    seeds: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Study:
    """Maps are looked for in `data`, else beside the file. `overrides` beat all its settings."""
    content = read_yaml(file)
    with _within(str(file)):
        entries = _entries(content, _KEYS)
        with _within("seeds"):
            numbers = _seeds(entries.get("seeds", _SEEDS) if seeds is None else seeds)
        common = _UNLESS_SET | _settings(entries.get("settings"))
        with _within("grid"):
            grid = _grid(entries.get("grid"), overrides or {})
        with _within("scenarios"):
            scenarios = _mapping(entries.get("scenarios"))
            if not scenarios:
                raise _refusal("at least one is needed, with a map, a start and a goal")
        _check_count(len(scenarios) * len(grid) * len(numbers))
        conditions = []
        for name, described in scenarios.items():
            with _within(f"scenario {name}"):
                scenario, own = _scenario(name, described, data or file.parent)
                for varied in grid:
                    with _within(describe(varied)):
                        values = common | own | varied | dict(overrides or {})
                        conditions.append(Condition(scenario, varied, Settings(**values)))
    return Study(file.stem, str(entries.get("title") or file.stem), tuple(conditions), numbers)


def describe(varied: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {str(value).lower()}" for name, value in varied.items())


def _seeds(value: Any) -> tuple[int, ...]:
    """A count, which means 1 to that number, or a list."""
    if isinstance(value, list) and value:
        return tuple(dict.fromkeys(setting_values({"seed": seed})["seed"] for seed in value))
    count = as_number(value, "their count")
    if not 1 <= count <= MAX_RUNS or count % 1:
        raise _refusal(f"their count must be a whole number from 1 to {MAX_RUNS:,}, not {count}")
    return tuple(range(1, int(count) + 1))


def _settings(value: Any) -> dict[str, Any]:
    with _within("settings"):
        return study_settings(_mapping(value))


def study_settings(entries: Mapping[str, Any]) -> dict[str, Any]:
    values = setting_values(entries)
    if "seed" in values:
        raise _refusal("a study takes its seeds from `seeds`, not from the setting seed")
    return values


def _grid(value: Any, overrides: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of a mapping's lists. A list of mappings gives each one's in turn."""
    points: dict[frozenset[Any], dict[str, Any]] = {}
    for part in value if isinstance(value, list) and value else [value]:
        axes: dict[str, list[Any]] = {}
        for key, values in _mapping(part).items():
            name, values = plain_key(key), _choices(plain_key(key), values)
            if not values or name in axes:
                raise _refusal(f"{name} {'is given twice' if values else 'has no values'}")
            checked = [study_settings({name: one})[name] for one in values]
            axes[name] = [overrides[name]] if name in overrides else checked
        _check_count(len(points) + math.prod(map(len, axes.values())))
        for combination in itertools.product(*axes.values()):
            point = dict(zip(axes, combination, strict=True))
            points.setdefault(frozenset(point.items()), point)
    return list(points.values())


def _choices(name: str, values: Any) -> list[Any]:
    """`wind: [3, 0]` is one wind, and `wind: [[3, 0], [0, 3]]` is two."""
    if not isinstance(values, list):
        return [values]
    several = name not in _LISTS or any(isinstance(v, list) or "," in str(v) for v in values)
    return values if several else [values]


def _scenario(name: str, described: Any, folder: Path) -> tuple[Scenario, dict[str, Any]]:
    """The scenario, and the settings of its own."""
    entries = _entries(described, _SCENARIO_KEYS)
    for key in ("map", "start", "goal"):
        if key not in entries:
            raise _refusal(f"it has no {key}")
    via = entries.get("via", [])
    request = Request(
        _point(entries["start"], "start"),
        _point(entries["goal"], "goal"),
        via=[_point(point, "a via point") for point in (via if isinstance(via, list) else [via])],
    )
    options = {key: _map_option(key, entries[key], folder) for key in _MAP_KEYS if key in entries}
    MapOptions(**options)
    names = _texts(entries["map"], "map")
    files = tuple(DEMO_MAP if one == "demo" else _file(one, folder) for one in names)
    return Scenario(name, files, options, request), _settings(entries.get("settings"))


def _map_option(key: str, value: Any, folder: Path) -> Any:
    match key:
        case "layer":
            return _texts(value, key)
        case "terrain" | "fence":
            return _file(_text(value, key), folder)
        case "crs" | "height_unit" | "unknown" | "up_axis":
            return _text(value, key)
        case "origin":
            return _numbers(value, key, 2)
        case "swap_xy" | "allow_far":
            if not isinstance(value, bool):
                raise _refusal(f"{key} must be true or false, not {value!r:.60}")
            return value
    return as_number(value, key)


def _file(name: str, folder: Path) -> Path:
    file = folder / Path(name.replace("\\", "/")).expanduser()
    if not file.exists():
        raise _refusal(f"there is no {name} in {folder}; --data names the folder of the maps")
    return file


def _point(value: Any, name: str) -> Point:
    x, y, z = _numbers(value, name, 3)
    return x, y, z


def _numbers(value: Any, name: str, count: int) -> tuple[float, ...]:
    parts = value.strip("() ").split(",") if isinstance(value, str) else value
    if not isinstance(parts, list) or len(parts) != count:
        raise _refusal(f"{name} must be {count} numbers with decimal points, not {value!r:.60}")
    return tuple(float(as_number(part, name)) for part in parts)


def _texts(value: Any, name: str) -> list[str]:
    return [_text(one, name) for one in (value if isinstance(value, list) and value else [value])]


def _text(value: Any, name: str) -> str:
    if isinstance(value, list | dict | None):
        raise _refusal(f"{name} must be a name, not {value!r:.60}")
    return str(value).strip(" \u2018\u2019\u201c\u201d")


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise _refusal(f"`name: value` lines are needed, not {value!r:.60}")
    return value or {}


def _entries(value: Any, known: Iterable[str]) -> dict[str, Any]:
    """A mapping under plain keys, less its empty entries."""
    entries: dict[str, Any] = {}
    for key, item in _mapping(value).items():
        name = plain_key(key)
        if name not in known:
            near = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            raise _refusal(f"unknown key {key!r}; {hint}")
        if name in entries:
            raise _refusal(f"{name} is given twice")
        entries[name] = item
    return {name: item for name, item in entries.items() if item is not None}


def _check_count(runs: int) -> None:
    if runs > MAX_RUNS:
        raise _refusal(f"that makes at least {runs:,} runs, and {MAX_RUNS:,} are allowed")


@contextmanager
def _within(place: str) -> Iterator[None]:
    """Puts where a fault lies in front of its message."""
    try:
        yield
    except PlannerError as error:
        raise PlannerError(error.status, f"{place}: {error}" if place else str(error)) from None


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
