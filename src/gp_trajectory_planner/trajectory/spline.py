"""The B-spline from Python: fitting it to timed points, inserting knots, and evaluating it."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..flight.phases import ACCELERATION, JERK, VELOCITY, State, advanced, norms
from ..polylines import interpolated
from .problem import ENDS, PIECE, TIME, Limits, Pieces

_EASING = 3  # times the least time to change the velocity
_NEVER = 1e7  # seconds: the knots after the goal, where they change nothing


@dataclass(frozen=True)
class Spline:
    """The tables that `problem.py` describes, and the state in which the spline begins."""

    nodes: Floats
    pieces: Pieces
    start: State
    runs: tuple[Floats, ...] = ()  # the via points of each straight run: see `via_runs.py`

    @classmethod
    def along(
        cls, times: Floats, points: Floats, knots: Floats, pins: Floats, start: State, push: float
    ) -> "Spline":
        """A spline with these `knots` that runs roughly through `points` at `times`.

        `pins` are the knots at which it must be exactly on them. From the start's own velocity, it
        eases onto their motion with an acceleration of about `push`.
        """
        at = partial(interpolated, keys=times, rows=points)
        corners, pieces = at(knots), np.zeros(len(knots) - 1, PIECE)
        pieces["tail"] = pieces["via"] = corners[:-1]
        pieces["head"] = corners[1:]
        pieces["pinned"] = np.isin(knots[:-1], pins)
        centres = (knots[:-2] + knots[1:-1] + knots[2:]) / 3
        controls, since = at(centres), centres[:, None] - knots[0]
        if start[1].any():
            excess = start[1] - (corners[1] - corners[0]) / (knots[1] - knots[0])
            easing = min(_EASING * np.linalg.norm(excess) / push, (knots[-1] - knots[0]) / 2)
            controls += excess * since * (1 - since / max(easing, 1e-9)).clip(0) ** 3
        return cls(_nodes(knots, controls, start, points[-1]), pieces, start)

    @property
    def knots(self) -> Floats:
        return self.nodes[2:-2, TIME]

    def copy(self) -> "Spline":
        return replace(self, nodes=self.nodes.copy(), pieces=self.pieces.copy())

    def phases(self) -> Floats:
        """The pieces as a table of constant-jerk phases: see `flight/phases.py`."""
        points, u = self.nodes[1:-1, :3], self.nodes[:, TIME, None]
        steps = np.diff(u, axis=0)
        middle = 3 * np.diff(points, axis=0) / (u[3:] - u[:-3])
        pushes = 2 * np.diff(middle, axis=0) / (u[3:-1] - u[1:-3])
        seconds, middle = steps[2:-2], middle[1:-1]
        velocities = middle - pushes[:-1] * seconds / 2
        positions = points[1:-2] + (middle * steps[1:-3] - velocities * seconds) / 3
        positions[0], velocities[0] = self.start[:2]
        pinned = self.pieces["pinned"]
        positions[pinned] = self.pieces["via"][pinned]
        jerks = np.diff(pushes, axis=0) / seconds
        return np.column_stack([seconds, positions, velocities, pushes[:-1], jerks])

    def slowed(self, limits: Limits) -> "Spline | None":
        """The same curve from rest, flown evenly more slowly: within the limits, but for wind.

        None if it is within them already.
        """
        phases, wind = self.phases(), math.hypot(limits.wind_east, limits.wind_north)
        velocities = phases[:, VELOCITY] + phases[:, ACCELERATION] * phases[:, :1] / 2
        factor = max(
            norms(velocities).max() / (limits.speed + wind),
            velocities[:, 2].max() / limits.climb,
            -velocities[:, 2].min() / limits.descent,
            (norms(phases[:, ACCELERATION]).max() / limits.acceleration) ** (1 / 2),
            (norms(phases[:, JERK]).max() / limits.jerk) ** (1 / 3),
        )
        if factor <= 1:
            return None
        slower = self.copy()
        slower.nodes[:, TIME] = self.knots[0] + factor * (self.nodes[:, TIME] - self.knots[0])
        return slower

    def split(self, chosen: np.ndarray) -> "Spline":
        """Knot insertion: the same curve, with a knot in the middle of each chosen piece."""
        phases, counts = self.phases(), 1 + chosen
        parent = np.repeat(np.arange(len(phases)), counts)
        second = np.diff(parent, prepend=-1) == 0
        since = second * phases[parent, 0] / 2
        knots = np.append(self.knots[parent] + since, self.knots[-1])
        p, v, a = (state[1:] for state in advanced(phases[parent], since))
        before, after = np.diff(knots)[:-1, None], np.diff(knots)[1:, None]
        controls = p + v * (after - before) / 3 - a * after * before / 6
        pieces = self.pieces[parent]
        middles = (pieces["tail"][second] + pieces["head"][second]) / 2
        pieces["tail"][second] = pieces["head"][np.roll(second, -1)] = middles
        pieces["pinned"][second] = False
        nodes = _nodes(knots, controls, self.start, self.nodes[-1, :3])
        return replace(self, nodes=nodes, pieces=pieces)


def _nodes(knots: Floats, controls: Floats, start: State, goal: Floats) -> Floats:
    """The table of nodes, from a control point for each inner knot and the two end states."""
    nodes = np.empty((len(knots) + 4, 4))
    first = knots[1] - knots[0]
    nodes[:, TIME] = [knots[0] - 2 * first, knots[0] - first, *knots, _NEVER, 2 * _NEVER]
    nodes[3:-3, :3], nodes[-ENDS:, :3] = controls, goal
    u = nodes[:5, TIME] - knots[0]
    for node, (x, y) in enumerate([(u[0], u[1]), (u[0], u[1]), (u[1], u[3]), (u[3], u[4])]):
        nodes[node, :3] = start[0] + start[1] * (x + y) / 3 + start[2] * x * y / 6
    return nodes
