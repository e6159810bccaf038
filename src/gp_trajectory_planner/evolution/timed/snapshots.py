"""Snapshots: the permanent zones, with the obstacles that will stand in the way when we get there.

A route through a snapshot takes another gap, street or side than the shortest one does.
"""

import math

import numpy as np
import shapely

from ...airspace.airspace import revised, space_of
from ...airspace.space import Space
from ...airspace.world import World
from ...airspace.zone import Zone
from ...arrays import Floats, Point
from ..rng import rng

_STANDING = 0.5  # of the separation: a vehicle that moves less than this stands
_SIDES = 4  # of the polygon round a vehicle, in each quarter
_INDEX = ("zone_nodes", "zones", "wall_nodes", "walls")  # the fields of a Space that hold its zones


class Snapshots:
    def __init__(self, world: World) -> None:
        self._world, settings = world, world.settings
        self._radius = max(settings.separation - settings.clearance, 1e-3)
        self._footprints = np.array([zone.footprint for zone in world.timed.zones], object)
        self._discs: dict[Point, Zone] = {}
        # Every stretch of a track on which a vehicle stands, as rows of from, until, x, y, z.
        tracks = world.dynamic.tracks
        seconds, metres = (
            np.diff(tracks[:, 0]),
            np.linalg.norm(np.diff(tracks[:, 1:], axis=0), axis=1),
        )
        slow = np.flatnonzero(
            (seconds > 0) & (metres * 10 <= _STANDING * settings.separation * seconds)
        )
        self._stands = np.column_stack([tracks[slow, 0], tracks[slow + 1, 0], tracks[slow, 1:]])

    def at(
        self, space: Space, row: Floats, goal: Point, deadline: float, speed: float, spots: Floats
    ) -> Space:
        """`space` with more zones, for a flight from a row of t, x, y, z to a goal by a deadline.

        A vehicle counts if it stands when that flight could first reach it, at `speed`. A zone
        counts if it is active when the flight must last have passed it, and at a random time
        before. `spots` (n, 3) are further places to avoid.
        Nothing that holds an end is added.
        """
        world, ends = self._world, shapely.points([row[1:3], goal[:2]])
        near, far = shapely.distance(self._footprints[None], ends[:, None]) / speed
        times = np.column_stack([row[0] + near, np.maximum(deadline - far, row[0] + near)])
        times[:, 0] += rng.random() ** 0.5 * np.diff(times)[:, 0]
        zones = [
            zone
            for zone, windows, both in zip(world.timed.zones, world.windows, times, strict=True)
            if ((windows[:, :1] <= both) & (windows[:, 1:] >= both)).any(axis=0).all()
        ]
        begins, leaves, places = self._stands[:, 0], self._stands[:, 1], self._stands[:, 2:]
        first = row[0] + np.linalg.norm(places - row[1:], axis=1) / speed
        places = np.vstack([places[(begins <= first) & (first < leaves)], spots])
        zones += map(self._disc, map(tuple, places.tolist()))
        footprints = np.array([zone.footprint for zone in zones], object)
        gaps = shapely.distance(footprints[None], ends[:, None]).min(axis=0)
        zones = [zone for zone, gap in zip(zones, gaps, strict=True) if gap > 1.01 * space.reach]
        if not zones:
            return space
        still = world.permanent
        airspace = revised(still, [*still.zones, *zones], terrain=still.terrain, fence=still.fence)
        indexed = space_of(airspace, world.settings)
        return space._replace(**{name: getattr(indexed, name) for name in _INDEX})

    def _disc(self, place: Point) -> Zone:
        if place not in self._discs:
            outer = self._radius / math.cos(math.pi / (4 * _SIDES))  # so that no gap is a false one
            footprint = shapely.Point(place[:2]).buffer(outer, _SIDES)
            floor, ceiling = place[2] - self._radius, place[2] + self._radius
            self._discs[place] = Zone(footprint, floor=floor, ceiling=ceiling)
        return self._discs[place]
