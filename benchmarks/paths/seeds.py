"""Whether the seed matters: random routes through a town, under a ceiling below some roofs.

    python -m benchmarks.paths.seeds [FOLDER --case manhattan_streets] [--routes 20] [--seeds 30]

Without FOLDER, the town is the demo's. Exits 1 if a seed fails where another succeeds, or is over
2% longer than the best. `--cpu` gives a run one thread and that many seconds of CPU time instead
of a time limit, which a busy machine cannot take from it.
"""

import argparse
import math
import sys
import time
from pathlib import Path

import numpy as np
import shapely

from benchmarks.common.cases import chosen
from benchmarks.common.problems import Problem, free_point
from benchmarks.paths.contenders import CORES
from benchmarks.paths.survey import is_solvable
from gp_trajectory_planner import Request, plan, warm_up

_ALLOWED = 0.02
_LOW = 8.0  # metres: the ends are at most this high, so that roofs are in the way
_FAR = 0.3  # of the town's diagonal: the least distance between the ends


def random_request(town: Problem, rng: np.random.Generator) -> Request:
    footprints = [zone.footprint for zone in town.airspace.zones]
    west, south, east, north = shapely.total_bounds(footprints)
    low, high = (west, south, town.settings.min_altitude), (east, north, _LOW)
    while True:
        start, goal = (free_point(town.airspace, town.settings, low, high, rng) for _ in range(2))
        if math.dist(start, goal) > _FAR * math.dist(low, high):
            return Request(start, goal)


def length(town: Problem, request: Request, seed: int, options: argparse.Namespace) -> float:
    limits = {"threads": CORES, "time_limit": options.time_limit}
    if options.cpu:
        limits = {"threads": 1, "time_limit": 3600}
    spent = time.process_time() + (options.cpu or math.inf)
    settings = town.settings.updated(limits | {"seed": seed})
    result = plan(town.airspace, request, settings, cancelled=lambda: time.process_time() > spent)
    return result.length if len(result.path) else math.inf


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=lambda name: Path(name).resolve())
    parser.add_argument("--case", default="helsinki", help="whose map and clearance to take")
    parser.add_argument("--ceiling", type=float, default=30.0)
    parser.add_argument("--routes", type=int, default=20)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--draw", type=int, default=1, help="the seed of the routes")
    parser.add_argument("--time-limit", type=float, default=0.4)
    parser.add_argument("--cpu", type=float)
    options = parser.parse_args()
    (town,) = chosen(options.folder, [options.case])
    town, rng = town.under("", max_altitude=options.ceiling), np.random.default_rng(options.draw)
    warm_up()
    failures, worst = 0, 0.0
    for number in range(1, options.routes + 1):
        request = random_request(town, rng)
        lengths = np.array([length(town, request, n, options) for n in range(options.seeds)])
        found = lengths[np.isfinite(lengths)]
        if not len(found):
            solvable = is_solvable(town, request)
            failures += options.seeds * solvable
            print(f"route {number}:", "MISSED" if solvable else "no path exists", flush=True)
            continue
        failed, gap = len(lengths) - len(found), found.max() / found.min() - 1
        failures, worst = failures + failed, max(worst, gap)
        print(f"route {number}: {found.min():.1f} m, worst {gap:+.2%}, {failed} failed", flush=True)
    print(f"{failures} of {options.routes * options.seeds} runs failed; worst {worst:+.2%}")
    return bool(failures or worst > _ALLOWED)


if __name__ == "__main__":
    sys.exit(main())
