"""The lines that join two points of longitude and latitude.

The planner's leg is straight in its own metres. One autopilot or viewer follows the great circle,
and another a line that is straight in degrees. At 45 degrees north they part by 2 cm on a leg of
1 km, and by 2 m on one of 10 km.
"""

import itertools
import math
from typing import Protocol

import numpy as np

from ..arrays import Floats

_PIECE = 60.0  # metres. Over twice this, the lines part by about 0.3 mm


class Globe(Protocol):
    """Relates rows of the planner's metres to rows of longitude, latitude and altitude."""

    @property
    def altitude_reference(self) -> str:
        """What z is measured from: "ground" or "sea"."""

    @property
    def ground_elevation(self) -> float | None:
        """The height of flat ground above sea level, where it is known."""

    def to_lonlat(self, points: Floats) -> Floats: ...

    def from_lonlat(self, points: Floats) -> Floats: ...


def in_short_pieces(path: Floats, turn_radius: float = 0.0) -> Floats:
    """The same polyline, with legs so short that it does not matter how their ends are joined."""
    piece = max(_PIECE, turn_radius / 4)  # the turns at a leg's ends still have to fit
    return cut(path, [max(int(run // piece), 1) for run in _runs(path)])


def cut(path: Floats, pieces: list[int]) -> Floats:
    """The same polyline, with each leg in that many equal pieces."""
    legs = zip(itertools.pairwise(path), pieces, strict=True)
    starts = [a + np.arange(count)[:, None] / count * (b - a) for (a, b), count in legs]
    return np.concatenate([*starts, path[-1:]])


def other_tracks(path: Floats, globe: Globe) -> list[Floats]:
    """The path in metres as flown along great circles, and along straight lines in degrees."""
    pieces = [max(int(run // _PIECE), 1) for run in _runs(path)]
    if max(pieces, default=1) == 1:
        return []
    straight, degrees = cut(path, pieces), globe.to_lonlat(path)
    degrees[:, 0] = np.unwrap(degrees[:, 0], period=360)
    in_degrees = cut(degrees, pieces)

    lon, lat = np.radians(degrees[:, :2]).T
    normals = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = cut(normals, pieces).T
    circles = np.column_stack(
        [np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))), in_degrees[:, 2]]
    )

    in_degrees[:, 0] = (in_degrees[:, 0] + 180) % 360 - 180
    tracks = [globe.from_lonlat(circles), globe.from_lonlat(in_degrees)]
    for track in tracks:
        track[:, 2] = straight[:, 2]
        track[np.cumsum([0, *pieces])] = path
    return tracks


def sideways_gap(a: Floats, b: Floats, globe: Globe) -> float:
    """How far the other tracks stray from the straight leg."""
    east, north = (b - a)[:2]
    across = np.array([-north, east, 0.0]) / max(math.hypot(east, north), 1e-9)
    tracks = other_tracks(np.array([a, b]), globe)
    return max((float(np.abs((track - a) @ across).max()) for track in tracks), default=0.0)


def _runs(path: Floats) -> Floats:
    return np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1)
