"""Measures of a line through points, and values between its points."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def distances(points: Floats) -> Floats:
    """Metres along the line to each of its points."""
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def length_of(points: Floats) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def interpolated(wanted: ArrayLike, keys: Floats, rows: Floats) -> Floats:
    """A row for each wanted key: linear between the rising `keys`, and held beyond them."""
    at = np.asarray(wanted, float)
    return np.stack([np.interp(at, keys, column) for column in rows.T], axis=-1)


def gaps_to_line(point: Floats, line: Floats) -> Floats:
    """Metres from a point to each segment of a line, or to its only point."""
    starts, steps = line[: max(len(line) - 1, 1)], np.diff(line, axis=0, append=line[-1:])
    steps = steps[: len(starts)]
    shares = ((point - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30)
    return np.linalg.norm(point - starts - shares.clip(0, 1)[:, None] * steps, axis=1)


def without_repeats(path: Floats) -> Floats:
    """At least two points, of which no two neighbours are the same unless all are."""
    path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
    return path if len(path) > 1 else path.repeat(2, axis=0)
