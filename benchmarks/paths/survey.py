"""Plans random requests on real and generated maps, and has an independent judge check each.

    python -m benchmarks.paths.survey ../shared/cases

The folder holds `cases.json` and the judge, `check.py`. Where no path is found, the free
airspace is built in Shapely, layer by layer, to see whether one exists.
"""

import argparse
import importlib
import json
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from benchmarks.common.problems import Problem, free_point, problem_of, read_cases
from benchmarks.common.worlds import TOP, WORLDS
from gp_trajectory_planner import Request, Zone, plan

Case = dict[str, Any]


def cases(folder: Path, scratch: Path, count: int, rng: np.random.Generator) -> Iterator[Case]:
    """`count` cases on each map of the folder that has several zones, and on each kind of world."""
    real = {
        (c["map"], c.get("layer"), c["max_altitude"], c.get("max_agl")): c
        for c in read_cases(folder)
    }
    for case in real.values():
        if len(problem_of(case, folder).airspace.zones) > 5:
            yield from [case] * count
    for world in ("maze", "forest", "slabs", "overlaps"):
        for number in range(2 * count):
            file = scratch / f"{world}{number}.geojson"
            file.write_text(json.dumps(_collection(WORLDS[world](rng))))
            ends = {"start": (0, 0, 0), "goal": (0, 0, 0), "min_altitude": 0, "max_altitude": TOP}
            clearance = float(rng.choice([0, 0.5, 1, 2]))
            yield {"name": world, "map": str(file), "crs": "local", "clearance": clearance, **ends}


def _collection(zones: list[Zone]) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "properties": {"floor": max(zone.floor, -1e3), "ceiling": min(zone.ceiling, 1e3)},
            "geometry": zone.footprint.__geo_interface__,
        }
        for zone in zones
    ]
    return {"type": "FeatureCollection", "features": features}


def random_request(problem: Problem, rng: np.random.Generator) -> Request:
    """Two free points anywhere on the map; low ones are the harder, so they come more often."""
    airspace, settings = problem.airspace, problem.settings
    west, south, east, north = shapely.total_bounds([zone.footprint for zone in airspace.zones])
    band = settings.max_altitude - settings.min_altitude
    top = settings.min_altitude + band * (1 if airspace.terrain else rng.choice([0.1, 1]))
    low, high = (west, south, settings.min_altitude), (east, north, top)
    return Request(*(free_point(airspace, settings, low, high, rng) for _ in range(2)))


def is_solvable(problem: Problem, request: Request) -> bool:
    """Whether the free airspace joins the ends. The terrain is left out, so this errs to yes."""
    zones, settings = problem.airspace.zones, problem.settings
    clearance, band = settings.clearance + 1e-3, (settings.min_altitude, settings.max_altitude)
    grown = shapely.buffer([zone.footprint for zone in zones], clearance)
    lows = np.array([zone.floor - clearance for zone in zones])
    highs = np.array([zone.ceiling + clearance for zone in zones])
    world = shapely.box(*shapely.total_bounds(grown)).buffer(100)
    joined, below = DisjointSet(["start", "goal"]), np.array([])
    for layer, (low, high) in enumerate(
        pairwise(np.unique(np.clip([*lows, *highs, *band], *band)))
    ):
        blocked = shapely.union_all(grown[(lows < high) & (highs > low)])
        rooms = shapely.get_parts(world.difference(blocked))
        for room in range(len(rooms)):
            joined.add((layer, room))
        for mine, theirs in shapely.STRtree(below).query(rooms, "intersects").T:
            if rooms[mine].intersection(below[theirs]).area > 1e-6:
                joined.merge((layer, mine), (layer - 1, theirs))
        for name, (x, y, z) in (("start", request.start), ("goal", request.goal)):
            for room in np.flatnonzero(shapely.contains_xy(rooms, x, y) & (low <= z <= high)):
                joined.merge(name, (layer, room))
        below = rooms
    return joined.connected("start", "goal")


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("--count", type=int, default=20, help="requests per map")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=1.0)
    options = parser.parse_args()
    sys.path.insert(0, str(options.folder))
    judge, rng = importlib.import_module("check"), np.random.default_rng(options.seed)
    tally: defaultdict[str, Counter[str]] = defaultdict(Counter)
    with tempfile.TemporaryDirectory() as scratch:
        for case in cases(options.folder, Path(scratch), options.count, rng):
            problem = problem_of(case, options.folder)
            request = random_request(problem, rng)
            settings = problem.settings.updated({"time_limit": options.time_limit})
            result = plan(problem.airspace, request, settings)
            if result.ok:
                asked = case | {"start": request.start, "goal": request.goal}
                outcome = "UNSAFE" if judge.faults(asked, result.path) else "safe"
            else:
                outcome = "MISSED" if is_solvable(problem, request) else "no path exists"
            if outcome.isupper():
                print(outcome, case["name"], request, result.message, flush=True)
            tally[case["name"]][outcome] += 1
    total = sum(tally.values(), Counter[str]())
    for name, outcomes in [*tally.items(), ("all", total)]:
        print(f"{name:20}", ", ".join(f"{count} {what}" for what, count in outcomes.items()))
    return any(outcome.isupper() for outcome in total)


if __name__ == "__main__":
    sys.exit(main())
