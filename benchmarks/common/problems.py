"""The problems that benchmarks run: a folder of cases, or the demo town and generated maps."""

import json
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.worlds import SIZE, TOP, WORLDS
from gp_trajectory_planner import Airspace, MapWarning, Request, Settings, check_path, load_map
from gp_trajectory_planner.data import DEMO_GOAL, DEMO_MAP, DEMO_SETTINGS, DEMO_START

Trace = list[tuple[float, float]]  # seconds, and the best valid cost by then

RULES = ("min_altitude", "max_altitude", "clearance", "min_agl", "max_agl")


@dataclass(frozen=True)
class Problem:
    name: str
    airspace: Airspace
    request: Request
    settings: Settings
    best_known: float | None = None
    origin: str = "the best of any run"  # of that figure

    def under(self, label: str, **changes: Any) -> "Problem":
        """The same route with other costs or limits, for which no best is known."""
        settings = self.settings.updated(changes)
        return Problem(f"{self.name}, {label}", self.airspace, self.request, settings)


def read_cases(folder: Path) -> list[dict[str, Any]]:
    """The solvable cases in `cases.json`, whose maps are named relative to the folder's parent."""
    return [case for case in json.loads((folder / "cases.json").read_text()) if "error" not in case]


def problem_of(case: dict[str, Any], folder: Path) -> Problem:
    files = [folder.parent / case[key] if key in case else None for key in ("map", "terrain")]
    airspace = _airspace(*files, case.get("layer"), case.get("crs"), case.get("unknown", "blocked"))
    settings = Settings().updated({key: case[key] for key in RULES if key in case})
    request = Request(case["start"], case["goal"])
    return Problem(
        case["name"], airspace, request, settings, case.get("best_known"), "the case file"
    )


@cache
def _airspace(
    file: Path, terrain: Path | None, layer: str | None, crs: str | None, unknown: str = "blocked"
) -> Airspace:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MapWarning)
        return load_map(file, layer=layer, crs=crs, terrain=terrain, unknown=unknown).airspace


def demo() -> Problem:
    airspace = _airspace(DEMO_MAP, None, None, "local")
    settings = DEMO_SETTINGS.updated({"objective": "length"})
    return Problem("helsinki", airspace, Request(DEMO_START, DEMO_GOAL), settings)


def generated(world: str, seed: int = 1) -> Problem:
    """A generated map, crossed from one corner to the other."""
    rng = np.random.default_rng(seed)
    airspace, settings = Airspace(WORLDS[world](rng)), Settings(max_altitude=TOP)
    start = free_point(
        airspace, settings, (0.15 * SIZE, 0.15 * SIZE, 2), (0.35 * SIZE, 0.35 * SIZE, TOP), rng
    )
    goal = free_point(
        airspace, settings, (0.65 * SIZE, 0.65 * SIZE, 2), (0.85 * SIZE, 0.85 * SIZE, TOP), rng
    )
    return Problem(world, airspace, Request(start, goal), settings)


def free_point(
    airspace: Airspace, settings: Settings, low: Any, high: Any, rng: np.random.Generator
) -> tuple[float, float, float]:
    in_the_air = settings.updated({"vertical_legs": False})
    for x, y, z in rng.uniform(low, high, (10_000, 3)).tolist():
        if not check_path(airspace, [(x, y, z)], in_the_air):
            return x, y, z
    raise ValueError(f"there is no free point between {low} and {high}")
