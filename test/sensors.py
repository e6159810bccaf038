"""A simulated range sensor among upright cylinders, on flat ground at z = 0."""

import math

import numpy as np
from transforms3d.euler import euler2mat

from gp_trajectory_planner.mapping.free_space import FreeSpace, View
from gp_trajectory_planner.mapping.occupancy import OccupancyGrid
from gp_trajectory_planner.mapping.sensor import Sensor


def sensor(width, lowest, highest, far, **more):
    width, lowest, highest, resolution = map(math.radians, (width, lowest, highest, 3))
    angles = {"width": width, "lowest": lowest, "highest": highest, "resolution": resolution}
    return Sensor(min_range=0.3, max_range=far, **angles, **more)


LIDAR, CAMERA = sensor(360, -7, 52, 10), sensor(87, -29, 29, 6)


def ranges_to(posts, origin, rays):
    """Along unit rays, to the ground or a post of (x, y, radius). Infinite for a miss."""
    with np.errstate(divide="ignore", invalid="ignore"):
        nearest = np.where(rays[:, 2] < 0, origin[2] / -rays[:, 2], np.inf)
        level = np.hypot(rays[:, 0], rays[:, 1])
        for x, y, radius in posts:
            offset = np.array([x, y]) - origin[:2]
            ahead = rays[:, :2] @ offset / level
            entry = (ahead - np.sqrt(radius**2 - offset @ offset + ahead**2)) / level
            nearest = np.where(entry > 0, np.minimum(nearest, entry), nearest)
    return nearest


def scan(model, posts, origin, yaw, rng, rays=5000, strays=0):
    """The returns in the sensor's own axes, with 1 cm of noise and some false points."""
    azimuths = rng.uniform(-model.width / 2, model.width / 2, rays)
    elevations = rng.uniform(model.lowest, model.highest, rays)
    own = np.column_stack([np.cos(azimuths), np.sin(azimuths), np.tan(elevations)])
    own *= np.cos(elevations)[:, None]
    ranges = ranges_to(posts, np.asarray(origin, float), own @ euler2mat(0, 0, yaw).T)
    ranges[:strays] = rng.uniform(model.min_range, ranges[:strays].clip(max=model.max_range))
    seen = ranges < 1.5 * model.max_range
    return own[seen] * (ranges[seen] + rng.normal(0, 0.01, seen.sum()))[:, None]


class Mapper:
    """An occupancy grid that is fed ten scans a second."""

    def __init__(self, model, seed=0, **options):
        self.grid = OccupancyGrid(model, 0.2, (25, 6.4), **options)
        self.model, self.rng, self.time = model, np.random.default_rng(seed), 0.0

    def look(self, posts, origin, yaw=0.0, scans=1, **options):
        self.origin = np.array(origin, float)
        for _ in range(scans):
            self.time += 0.1
            points = scan(self.model, posts, self.origin, yaw, self.rng, **options)
            self.grid.add_scan(points, euler2mat(0, 0, yaw), self.origin, self.time)

    def state(self, *points):
        cells = np.floor(np.array(points) / self.grid.size).astype(int) - self.grid.corner
        assert (cells >= 0).all()
        return set(self.grid.cells[tuple(cells.T)].tolist())

    def free_space(self):
        corner, free = self.grid.free_cells(self.origin)
        model = self.model
        view = View(0, model.width, model.lowest, model.highest, model.min_range)
        return FreeSpace(corner, self.grid.size, free.shape, np.packbits(free), view)
