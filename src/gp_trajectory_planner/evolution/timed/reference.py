"""The Frenet frame along a route: a table of its points and top speeds, by arc length.

Corners are measured over a smoothing length, since the optimiser will round them.
"""

import math
from typing import Any

import numpy as np

from ...airspace.terrain import Terrain
from ...arrays import Floats
from ...flight.phases import norms
from ...flight.vehicle import Vehicle, top_speeds, wind_at
from ...polylines import distances, interpolated

STATION = np.dtype(
    [
        ("point", "f8", 3),
        ("left", "f8", 2),  # the level unit normal
        ("curvature", "f8"),  # seen from above; positive in a left turn
        ("cap", "f8"),  # the top speed, with room to brake for the corners ahead
        ("to_go", "f8"),  # seconds from here to the end, at those speeds
    ]
)
Stations = Any  # an array of STATION, at even steps of arc length

_STATIONS = 600
_LEAST_LENGTH = 1e-3  # metres


def stations_along(
    path: Floats, vehicle: Vehicle, terrain: Terrain | None, smoothing: float
) -> tuple[Stations, float]:
    """The table for a polyline (n, 3), and its length. `smoothing` is in metres."""
    if distances(path)[-1] < _LEAST_LENGTH:
        path = np.array([path[0], path[0] + (_LEAST_LENGTH, 0, 0)])
    gone = distances(path)
    count = int(np.clip(4 * gone[-1] / smoothing, _STATIONS, 20 * _STATIONS))
    arcs, step = np.linspace(0, gone[-1], count + 1), gone[-1] / count
    points = interpolated(arcs, gone, path)
    first, last = (points[1] - points[0]) / step, (points[-1] - points[-2]) / step
    ends = [points[0] - smoothing * first, *path, points[-1] + smoothing * last]
    keys = np.concatenate([[-smoothing], gone, [gone[-1] + smoothing]])

    def chords(reach: float) -> tuple[Floats, Floats]:
        behind, ahead = (
            interpolated(arcs + each, keys, np.array(ends)) for each in (-reach, reach)
        )
        return (points - behind) / reach, (ahead - points) / reach

    inward, outward = chords(smoothing)
    table = np.zeros(count + 1, STATION)
    table["point"], table["left"] = points, _left_of(inward + outward)
    table["curvature"] = ((outward - inward)[:, :2] * table["left"]).sum(axis=1) / smoothing

    near_in, near_out = chords(smoothing / 4)  # a zigzag would cancel out over the whole length
    bend = np.maximum(norms(outward - inward), norms(near_out - near_in)) / smoothing
    heading = inward + outward + 1e-9 * near_out
    heading /= np.maximum(norms(heading), 1e-12)[:, None]
    caps = top_speeds(vehicle, heading, wind_at(vehicle, terrain, points))
    squares = np.minimum(caps**2, vehicle.acceleration / np.maximum(bend, 1e-12))
    gains = 2 * vehicle.acceleration * arcs
    table["cap"] = np.sqrt(np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains).clip(1e-3)
    table["to_go"][:-1] = np.cumsum((step / table["cap"][1:])[::-1])[::-1]
    return table, float(gone[-1])


def _left_of(tangents: Floats) -> Floats:
    """Where the route is vertical or turns back, the normal before that carries on."""
    sizes = np.hypot(tangents[:, 0], tangents[:, 1])
    known = np.flatnonzero(sizes > math.sqrt(np.finfo(float).eps))
    if not len(known):
        return np.tile((0.0, 1.0), (len(tangents), 1))
    nearest = known[(np.searchsorted(known, np.arange(len(sizes)), "right") - 1).clip(0)]
    return tangents[nearest, 1::-1] * (-1, 1) / sizes[nearest, None]
