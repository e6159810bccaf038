"""Small maps for the tests, and a judge of paths in plain Shapely."""

import itertools
import math

import numpy as np
import shapely

from gp_trajectory_planner import Terrain, Zone


def box(west, south, east, north, **fields):
    return Zone(shapely.box(west, south, east, north), **fields)


def random_zones(rng, count=12, size=100.0, shift=(0.0, 0.0)):
    """Concave, holed, overlapping zones that stand, float or have no bounds."""
    zones = []
    for number in range(count):
        centre, radius = rng.uniform(0, size, 2) + shift, rng.uniform(0.03, 0.15) * size
        corners = rng.integers(4, 30)
        angles = (np.arange(corners) + rng.uniform(0, 0.8, corners)) * 2 * np.pi / corners
        star = np.column_stack([np.cos(angles), np.sin(angles)])
        star *= rng.uniform(0.4, 1, (corners, 1)) * radius
        holes = [centre + 0.5 * star] if rng.random() < 0.4 else []
        floor = rng.choice([-math.inf, rng.uniform(0, 40)])
        ceiling = rng.choice([math.inf, max(floor, 0) + rng.uniform(1, 40)])
        zones.append(
            Zone.from_outline(centre + star, holes, floor=floor, ceiling=ceiling, id=f"z{number}")
        )
    return zones


def hills(rng, size=400.0, height=30.0, cells=21):
    spacing = size / (cells - 1)
    return Terrain(rng.uniform(0, height, (cells, cells)), origin=(0, 0), spacing=(spacing,) * 2)


def part_at_heights(a, b, low, high):
    """The shares of a segment that lie between two heights, or None."""
    if a[2] == b[2]:
        return (0.0, 1.0) if low <= a[2] <= high else None
    enter, leave = np.clip(sorted((np.array([low, high]) - a[2]) / (b[2] - a[2])), 0, 1)
    return (enter, leave) if enter < leave else None


def breaches(zone, a, b, clearance):
    a, b = np.asarray(a, float), np.asarray(b, float)
    shares = part_at_heights(a, b, zone.floor - clearance, zone.ceiling + clearance)
    if zone.cost or shares is None:
        return False
    seen = shapely.MultiPoint([(a + share * (b - a))[:2] for share in shares]).convex_hull
    return seen.distance(zone.footprint) <= clearance


def is_safe(zones, path, clearance):
    pairs = itertools.pairwise(path)
    return not any(breaches(zone, a, b, clearance - 1e-6) for a, b in pairs for zone in zones)


def length(path):
    return np.linalg.norm(np.diff(np.asarray(path)[:, :3], axis=0), axis=1).sum()


def turns(path):
    """Degrees by which the direction changes at each inner point."""
    steps = np.diff(path, axis=0)
    ahead = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    return np.degrees(np.arccos(np.clip((ahead[1:] * ahead[:-1]).sum(axis=1), -1, 1)))


WALL = box(45, -20, 55, 30, id="wall")
START, GOAL = (0, 0, 10), (100, 0, 10)  # on either side of WALL; the short way round is south
ENDLESS = {"time_limit": 600, "generations": 1_000_000, "patience": 0}
