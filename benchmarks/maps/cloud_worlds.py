"""Four seeded point clouds, routes through them, and a judge that uses none of our geometry."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from benchmarks.common import grid_worlds
from gp_trajectory_planner.arrays import Floats

_LIMITS = ((4.0, 6.0), (8.0, 15.0))  # m/s and m/s², for every other route
_TOLERANCE = 1.02  # of a limit, for rates that are estimated from samples


class Cloud(NamedTuple):
    points: Floats
    size: tuple[float, float, float]  # metres, of the box from the origin that flights stay in
    voxel: float
    clearance: float


class Route(NamedTuple):
    start: list[float]
    goal: list[float]
    speed: float
    acceleration: float


def trunks(rng: np.random.Generator) -> Cloud:
    """A lidar's dense scan of 350 bare trunks, with 1 cm of noise."""
    feet, radii = rng.uniform(0, 50, (350, 2)), rng.uniform(0.1, 0.45, 350)
    tree, count = rng.choice(350, 400_000, p=radii / radii.sum()), 400_000
    height, around = rng.uniform(0, 5, count), np.exp(2j * np.pi * rng.random(count))
    offsets = radii[tree] * around + height * (rng.normal(0, 0.07, (350, 2)) @ (1, 1j))[tree]
    points = np.column_stack([feet[tree] + offsets[:, None].view(float), height])
    return Cloud(points + rng.normal(0, 0.01, points.shape), (50, 50, 5), 0.2, 0.4)


def caves(rng: np.random.Generator) -> Cloud:
    """Rock in a third of the space, where smoothed noise is highest."""
    noise = ndimage.gaussian_filter(rng.normal(size=(20, 200, 200)), 5, mode="wrap")
    return _of_cells(grid_worlds.Cells(noise > np.quantile(noise, 2 / 3), 0.25, 0.35))


def wood(rng: np.random.Generator) -> Cloud:
    return _of_cells(grid_worlds.wood(rng))


def office(rng: np.random.Generator) -> Cloud:
    return _of_cells(grid_worlds.office(rng, storeys=1))


CLOUDS: dict[str, Callable[[np.random.Generator], Cloud]] = {
    make.__name__: make for make in (trunks, caves, wood, office)
}


def _of_cells(cells: grid_worlds.Cells) -> Cloud:
    height, depth, width = np.multiply(cells.blocked.shape, cells.size).tolist()
    points = (np.argwhere(cells.blocked)[:, ::-1] + 0.5) * cells.size
    return Cloud(points, (width, depth, height), cells.size, cells.clearance)


def routes_in(cloud: Cloud, count: int, rng: np.random.Generator) -> list[Route]:
    """Between cells that are joined on the voxel grid, and at least half the map apart."""
    shape = np.round(np.divide(cloud.size, cloud.voxel)).astype(int)
    filled = np.zeros(shape, bool)
    filled[tuple((cloud.points // cloud.voxel).astype(int).clip(0, shape - 1).T)] = True
    width = 2 * int(np.ceil(cloud.clearance / cloud.voxel)) + 1
    free = ~ndimage.maximum_filter(filled, width, mode="constant", cval=True)
    parts, _ = ndimage.label(free)
    places = (np.argwhere(parts == np.bincount(parts[free]).argmax()) + 0.5) * cloud.voxel
    pairs = rng.choice(places, (100 * count, 2))
    far = np.linalg.norm(pairs[:, 0] - pairs[:, 1], axis=1) > max(cloud.size) / 2
    return [
        Route(start, goal, *_LIMITS[number % 2])
        for number, (start, goal) in enumerate(pairs[far][:count].tolist())
    ]


def fault_of(rows: Floats, route: Route, cloud: Cloud, tree: KDTree) -> str:
    """What is wrong with a flight's rows of t, x, y, z; empty if nothing is."""
    times, points = rows[:, 0], rows[:, 1:]
    if not np.allclose(points[[0, -1]], [route.start, route.goal], atol=1e-3):
        return "does not join the start to the goal"
    between = np.linspace(points[:-1], points[1:], 20).reshape(-1, 3)
    if np.isfinite(tree.query(between, distance_upper_bound=cloud.clearance - 1e-4)[0]).any():
        return "comes within the clearance of a point"
    if (points < -1e-6).any() or (points > np.add(cloud.size, 1e-6)).any():
        return "leaves the map"
    velocities = np.diff(points, axis=0) / np.diff(times)[:, None]
    accelerations = np.diff(velocities, axis=0) / (times[2:] - times[:-2])[:, None] * 2
    for rates, limit in ((velocities, route.speed), (accelerations, route.acceleration)):
        if np.linalg.norm(rates, axis=1).max() > _TOLERANCE * limit:
            return "is past a limit of the vehicle"
    return ""
