"""Generated maps, each about 400 m across, for an altitude band of 0 to 60 m."""

from collections.abc import Callable

import numpy as np
import shapely
import shapely.affinity

from gp_trajectory_planner import Zone

SIZE, TOP = 400.0, 60.0


def maze(rng: np.random.Generator, cells: int = 12) -> list[Zone]:
    """A maze with one way between any two cells, turned at random. Its walls cannot be crossed."""
    step = SIZE / cells
    walls = {
        frozenset([(x, y), (x + dx, y + dy)])
        for x in range(-1, cells)
        for y in range(-1, cells)
        for dx, dy in ((1, 0), (0, 1))
        if (y if dx else x) >= 0
    }
    trail, seen = [(0, 0)], {(0, 0)}
    while trail:
        x, y = trail[-1]
        around = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        new = [cell for cell in around if cell not in seen and 0 <= min(cell) <= max(cell) < cells]
        if new:
            trail.append(new[rng.integers(len(new))])
            seen.add(trail[-1])
            walls.remove(frozenset(trail[-2:]))
        else:
            trail.pop()
    turn, zones = rng.uniform(0, 90), []
    for a, b in sorted(map(sorted, walls)):
        middle, half = (np.add(a, b) + 1) * step / 2, np.subtract(b, a)[::-1] * step / 2 + 1
        wall = shapely.box(*(middle - half), *(middle + half))
        zones.append(Zone(shapely.affinity.rotate(wall, turn, origin=(SIZE / 2, SIZE / 2))))
    return zones


def forest(rng: np.random.Generator, trees: int = 600) -> list[Zone]:
    """Round trunks of many heights, most of them above the band."""
    return [
        Zone(shapely.Point(rng.uniform(0, SIZE, 2)).buffer(rng.uniform(2, 7), 4), ceiling=height)
        for height in rng.uniform(20, 200, trees)
    ]


def slabs(rng: np.random.Generator) -> list[Zone]:
    """Floors with a few shafts through each, inside an outer wall, with partitions between."""
    floor = shapely.box(0, 0, SIZE, SIZE)
    zones = [Zone(floor.buffer(5, join_style="mitre").difference(floor))]
    for level in (12, 26, 40):
        shafts = [
            shapely.box(*corner, *(corner + rng.uniform(6, 25, 2)))
            for corner in rng.uniform(10, SIZE - 40, (rng.integers(1, 4), 2))
        ]
        slab = floor.difference(shapely.union_all(shafts))
        zones.append(Zone(slab, floor=level, ceiling=level + 4))
    for low in rng.choice([0, 14, 28, 42], 12):
        line = shapely.LineString(rng.uniform(0, SIZE, (2, 2)))
        zones.append(Zone(line.buffer(1, cap_style="flat"), floor=low - 2, ceiling=low + 16))
    return zones


def overlaps(rng: np.random.Generator, count: int = 70) -> list[Zone]:
    """Concave zones that overlap, stand and float."""
    zones = []
    for _ in range(count):
        angles = (np.arange(9) + rng.uniform(0, 0.9, 9)) * 2 * np.pi / 9
        star = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(8, 70, (9, 1))
        low = rng.choice([0, rng.uniform(0, TOP)])
        outline = star + rng.uniform(0, SIZE, 2)
        zones.append(Zone.from_outline(outline, floor=low, ceiling=low + rng.uniform(10, 90)))
    return zones


def noise(rng: np.random.Generator, count: int = 25) -> list[Zone]:
    """Soft zones of several prices, some of them low enough to overfly, among a few towers."""
    discs = shapely.buffer(
        shapely.points(rng.uniform(0, SIZE, (count, 2))), rng.uniform(20, 60, count)
    )
    soft = [Zone(disc, ceiling=rng.uniform(30, 150), cost=rng.uniform(0.1, 2)) for disc in discs]
    return soft + forest(rng, 40)


WORLDS: dict[str, Callable[[np.random.Generator], list[Zone]]] = {
    make.__name__: make for make in (maze, forest, slabs, overlaps, noise)
}
