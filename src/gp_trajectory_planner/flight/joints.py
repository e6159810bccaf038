"""Joining the legs' paths at via points: the heading there, and an arc through the point."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..airspace.check import as_point
from ..airspace.collision import CLEAR, blocker
from ..airspace.space import Space
from ..arrays import Floats, Point

_STEP = math.radians(12)  # leaves room below 15 degrees for the tilt that the legs get


def heading_through(space: Space, via: Point, before: Point, after: Point, radius: float) -> float:
    """A heading between the way in and the way out, along which there is room to fly straight."""
    inward = math.atan2(via[1] - before[1], via[0] - before[0])
    outward = math.atan2(after[1] - via[1], after[0] - via[0])
    middle = inward + math.remainder(outward - inward, math.tau) / 2
    for run in (2 * radius, radius, radius / 2, radius / 8):
        for turn in sorted(range(-9, 10), key=abs):
            heading = middle + math.radians(10 * turn)
            step = np.array([math.cos(heading), math.sin(heading), 0]) * run
            if blocker(space, as_point(via - step), as_point(via + step), False) == CLEAR:
                return heading
    return middle


def joined(space: Space, legs: Sequence[Floats], radius: float) -> Floats:
    """The legs as one path. With a radius, it bends smoothly through each joint that has room."""
    path = legs[0]
    for leg in legs[1:]:
        joint = path[-1:]
        for shrink in (1, 0.25, 0.05) if radius else ():
            bend = _bend_through(path[-2], path[-1], leg[1], radius * shrink)
            around = np.vstack([path[-3:-1], bend, leg[1:3]])
            points = [as_point(point) for point in around]
            clear = all(blocker(space, a, b, False) == CLEAR for a, b in pairwise(points))
            if clear and _sharpest_turn(around) <= math.radians(15):
                joint = bend
                break
        path = np.vstack([path[:-1], joint, leg[1:]])
    return path


def _bend_through(before: Floats, via: Floats, after: Floats, radius: float) -> Floats:
    """An arc whose middle point is the via point, from the way in to the way out."""
    lengths = math.dist(before, via), math.dist(via, after)
    inward, outward = (via - before) / lengths[0], (after - via) / lengths[1]
    angle = math.acos(np.clip(inward @ outward, -1, 1))
    if angle <= math.radians(15):
        return via[None]
    ahead, inside = inward + outward, outward - inward
    if np.linalg.norm(ahead) < 1e-6:  # straight back: any side will do
        ahead = np.cross(inward, (0, 0, 1) if abs(inward[2]) < 0.9 else (1, 0, 0))
    ahead, inside = ahead / np.linalg.norm(ahead), inside / np.linalg.norm(inside)
    half = math.ceil(angle / 2 / _STEP)
    turned = np.arange(-half, half + 1)[:, None] * angle / (2 * half)
    radius = min(radius, 0.05 * min(lengths))
    return via + radius * (np.sin(turned) * ahead + (1 - np.cos(turned)) * inside)


def _sharpest_turn(points: Floats) -> float:
    steps = np.diff(points, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    return math.acos(min((steps[1:] * steps[:-1]).sum(axis=1).min(), 1))
