"""The benchmarks' own cases: the demo town, and generated traps, mazes and forests.

    python -m benchmarks.common.cases

lists them, with each reference length and where it comes from.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import shapely

from benchmarks.common.problems import Problem, demo, generated, problem_of, read_cases
from benchmarks.common.visibility import shortest_length
from benchmarks.common.worlds import SIZE, TOP, forest, maze
from gp_trajectory_planner import Airspace, Request, Settings, Zone

_LEVEL = 10.0  # metres: the height of both ends


def _level(name: str, zones: list[Zone], start: tuple, goal: tuple, **rules: float) -> Problem:
    """Among zones that fill the band from bottom to top, the shortest path is level."""
    settings = Settings(**{"max_altitude": TOP} | rules)
    outlines = [zone.footprint for zone in zones]
    best = shortest_length(outlines, settings.clearance, np.array(start), np.array(goal))
    request = Request((*start, _LEVEL), (*goal, _LEVEL))
    return Problem(name, Airspace(zones), request, settings, best, "visibility graph")


def _walls(*lines: list[tuple[float, float]]) -> list[Zone]:
    return [Zone(shapely.LineString(line).buffer(2, join_style="mitre")) for line in lines]


def _streets(name: str) -> Problem:
    town = demo()
    blocks = [Zone(zone.footprint, id=zone.id) for zone in town.airspace.zones]
    return _level(name, blocks, town.request.start[:2], town.request.goal[:2], clearance=3)


def _cup(name: str) -> Problem:
    """The start is at the bottom of a cup that opens away from the goal."""
    cup = [(-220, 70), (30, 70), (30, -90), (-180, -90)]
    return _level(name, _walls(cup), (0, 0), (150, 0))


def _slit(name: str) -> Problem:
    """A wall of 3 km, with one opening a metre wider than the clearance needs."""
    walls = _walls([(200, -1500), (200, 136.5)], [(200, 143.5), (200, 1500)])
    return _level(name, walls, (0, 0), (400, 0))


def _coil(name: str) -> Problem:
    """From the middle of a wall that winds round three times."""
    angles = np.linspace(0, 6 * math.pi, 73)
    radii = 20 + 4 * angles
    coil = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    return _level(name, _walls(coil.tolist()), (0, 0), (-200, 30))


def _maze(seed: int, cells: int, name: str) -> Problem:
    """Between the middles of opposite corner cells."""
    zones = maze(np.random.default_rng(seed), cells)
    points = shapely.get_coordinates([zone.footprint for zone in zones]) - SIZE / 2
    corner = points[np.linalg.norm(points, axis=1).argmax()] * (1 - 1 / cells)
    return _level(name, zones, tuple(SIZE / 2 + corner), tuple(SIZE / 2 - corner))


def _forest(seed: int, trees: int, name: str) -> Problem:
    trunks = [Zone(zone.footprint) for zone in forest(np.random.default_rng(seed), trees)]
    return _level(name, trunks, (-10, 60), (SIZE + 10, SIZE - 60))


def _hurdle(name: str) -> Problem:
    """A wall too long to fly round. The clearance makes it a metre higher, and two thicker."""
    wall = Zone(shapely.box(140, -2000, 160, 2000), ceiling=45)
    best = 2 * math.hypot(139, 46 - _LEVEL) + 22
    request = Request((0, 0, _LEVEL), (300, 0, _LEVEL))
    return Problem(name, Airspace([wall]), request, Settings(max_altitude=TOP), best, "geometry")


CASES: dict[str, Callable[[str], Problem]] = {
    "helsinki": lambda _: demo(),
    "streets": _streets,
    "cup": _cup,
    "slit": _slit,
    "coil": _coil,
    "hurdle": _hurdle,
    "small maze": partial(_maze, 1, 8),
    "large maze": partial(_maze, 2, 20),
    "open forest": partial(_forest, 1, 200),
    "dense forest": partial(_forest, 2, 450),
    "slabs": generated,
    "overlaps": generated,
}


@cache
def own_case(name: str) -> Problem:
    return replace(CASES[name](name), name=name)


def chosen(folder: Path | None, names: list[str] | None = None) -> list[Problem]:
    """The cases in a folder's `cases.json`, or else our own. All of them, unless some are named."""
    known = {case["name"]: case for case in read_cases(folder)} if folder else CASES
    if unknown := set(names or ()) - set(known):
        raise SystemExit(f"there is no case {unknown.pop()}; there are {', '.join(known)}")
    return [problem_of(known[n], folder) if folder else own_case(n) for n in names or known]


if __name__ == "__main__":
    print("| Case | Zones | Reference, m | From |\n|---|---|---|---|")
    for case in chosen(None):
        length = f"{case.best_known:,.2f}" if case.best_known else ""
        print(f"| {case.name} | {len(case.airspace.zones)} | {length} | {case.origin} |")
