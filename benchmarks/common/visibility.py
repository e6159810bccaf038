"""The shortest way round footprints, by a visibility graph. It shares no code with the planner."""

import heapq
import math
from collections.abc import Sequence

import numpy as np
import shapely

from gp_trajectory_planner.arrays import Floats

_GRAZE = 1e-6  # metres by which a line may touch an outline


def shortest_length(
    footprints: Sequence[shapely.Geometry], clearance: float, start: Floats, goal: Floats
) -> float:
    """In the plane. Arcs become chords 5.6° apart, so it is a hair below the true optimum."""
    grown = shapely.get_parts(shapely.union_all(shapely.buffer(footprints, clearance, 16)))
    solid = shapely.buffer(grown, -_GRAZE, join_style="mitre")
    shapely.prepare(solid)
    tree = shapely.STRtree(solid)
    points, before, after = _corners(grown, np.array([start, goal], float))
    reached, done = np.full(len(points), math.inf), np.zeros(len(points), bool)
    to_go = np.linalg.norm(points - points[1], axis=1)
    reached[0], queue = 0.0, [(0.0, 0)]
    while queue and not done[1]:
        _, n = heapq.heappop(queue)
        if done[n]:
            continue
        done[n], ways = True, points - points[n]
        lengths = reached[n] + np.linalg.norm(ways, axis=1)
        # A shortest path only ever leaves and meets an outline along a tangent.
        useful = _tangent(ways, before, after) & _tangent(ways, before[n], after[n])
        ends = np.flatnonzero(useful & (lengths < reached))
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(points[n], points[ends]), axis=1))
        line, near = tree.query(lines)
        for end in np.delete(ends, line[shapely.intersects(solid[near], lines[line])]).tolist():
            reached[end] = lengths[end]
            heapq.heappush(queue, (lengths[end] + to_go[end], end))
    return float(reached[1])


def _corners(polygons: np.ndarray, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """The ends and every convex corner, and the steps from each to its two neighbours."""
    rows = [(ends, 0 * ends, 0 * ends)]
    for polygon in polygons:
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(polygon)):
            here = shapely.get_coordinates(ring)[:-1]
            before, after = np.roll(here, 1, axis=0) - here, np.roll(here, -1, axis=0) - here
            convex = _cross(after, before) > 0
            rows.append((here[convex], before[convex], after[convex]))
    points, before, after = map(np.concatenate, zip(*rows, strict=True))
    return points, before, after


def _tangent(ways: Floats, before: Floats, after: Floats) -> np.ndarray:
    return _cross(ways, before) * _cross(ways, after) >= -1e-12


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
