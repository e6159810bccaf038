"""The optimiser's interface: from a guide path to a spline, and from a spline to samples.

Its result is a function of the scene, the weights, the guide and the number of steps alone, so a
trajectory can be made again from those. It checks nothing: that is for its caller.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..airspace.conflicts import DynamicObstacles
from ..airspace.space import Space
from ..airspace.terrain import Terrain
from ..arrays import Floats, Point
from ..flight.phases import ACCELERATION, POSITION, evenly_sampled, norms
from ..flight.trajectory import Trajectory
from ..flight.vehicle import Vehicle
from ..settings import VehicleSettings
from .initial_guess import Knots, Start, corners_of, spline_along, spline_through
from .jacobians import new_jacobians
from .newton import minimise
from .problem import SHORTEST, Problem
from .spline import Spline
from .via_runs import cut_at
from .weights import Weights, problem_of, sample_step

_STEPS = 60  # Newton steps in one call of `minimise`, at most
_CALM = 0.05  # of the acceleration limit: a piece with less needs no more knots
_MOST_PIECES = 1500  # beyond which none is split
_GROWTH, _SLOW_GROWTH = 0.6, 0.15  # of pieces along a straight; slow over terrain or in traffic


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The obstacles, the vehicle and the boundary conditions. The trajectory ends at rest."""

    space: Space
    dynamic: DynamicObstacles
    terrain: Terrain | None
    vehicle: Vehicle
    settings: VehicleSettings
    start: Start
    depart: Point  # level unit vectors along which it begins and ends, or ANY_DIRECTION
    arrive: Point


class Optimiser:
    """Optimises splines in one scene for one objective, within a budget of Newton steps.

    Its caller may set `tightening`, which widens every margin after a failed check; `straight`, the
    usual metres between the guide's corners; and `earliest`, the least time of arrival.
    """

    def __init__(
        self, scene: Scene, weights: Weights, halt: np.ndarray, most_steps: float = math.inf
    ) -> None:
        self.scene, self._weights, self._halt, self._most_steps = scene, weights, halt, most_steps
        self.steps, self.tightening, self.straight, self.earliest = 0, 0, math.inf, 0.0
        self._problems: dict[tuple[int, float], Problem] = {}

    @property
    def stopped(self) -> bool:
        """Whether it was halted, or has spent its steps."""
        return bool(self._halt[0]) or self.steps >= self._most_steps

    @property
    def problem(self) -> Problem:
        scene, key = self.scene, (self.tightening, self.straight)
        if key not in self._problems:
            problem = problem_of(scene.vehicle, scene.settings, self._weights, *key)
            depart = problem.depart if scene.start.moving else scene.depart
            self._problems[key] = problem._replace(
                moving=scene.start.moving, depart=depart, arrive=scene.arrive
            )
        return self._problems[key]._replace(earliest=self.earliest)

    def corners(self, path: Floats) -> Floats:
        """A guide path without the points that do not matter."""
        return corners_of(self.scene.space, self.scene.dynamic.space, self.problem.limits, path)

    def guess(self, legs: Sequence[Floats]) -> Spline:
        """The initial spline along a guide, pinned where two of its legs meet.

        Each leg has rows of x, y, z, or of t, x, y, z if the guide brings its own timing.
        """
        scene, dynamic = self.scene, self.scene.dynamic
        fine = len(dynamic.windows) or len(dynamic.tracks) or len(scene.space.ground)
        knots = Knots(self.problem.spacing, _SLOW_GROWTH if fine else _GROWTH)
        if legs[0].shape[1] == 4:
            return spline_through(scene.vehicle, legs, scene.start, knots)
        return spline_along(scene.vehicle, scene.terrain, legs, scene.start, knots)

    def minimise(self, spline: Spline, mu_range: tuple[float, float]) -> bool:
        """Optimises a spline in place. False if no step was taken, or the numbers overflowed."""
        if self.stopped:
            return False
        scene, steps = self.scene, int(min(_STEPS, self._most_steps - self.steps))
        tables = new_jacobians(), spline.nodes, spline.pieces
        taken = minimise(
            scene.space, scene.dynamic, self.problem, *tables, mu_range, steps, self._halt
        )
        self.steps += taken
        return taken > 0 and bool(np.isfinite(spline.nodes).all())

    def refined(self, spline: Spline, everywhere: bool = False) -> Spline:
        """The same curve with twice the knots: where the vehicle accelerates, or everywhere."""
        phases = spline.phases()
        accelerations = np.append(norms(phases[:, ACCELERATION]), 0)
        greater = np.maximum(accelerations[:-1], accelerations[1:])
        busy = greater > _CALM * self.scene.vehicle.acceleration
        chosen = (busy | everywhere) & (phases[:, 0] > 6 * SHORTEST)
        return spline.split(chosen & (len(phases) < _MOST_PIECES))

    def sampled(self, spline: Spline) -> list[Trajectory] | None:
        """A trajectory from each via point to the next, in even steps. None if one is missed."""
        phases, space = spline.phases(), self.scene.space
        cuts = np.flatnonzero(spline.pieces["pinned"]).tolist()
        firsts = np.flatnonzero(spline.pieces["pinned"] & spline.pieces["line"].any(axis=1))
        for first, points in zip(firsts[::-1].tolist(), spline.runs[::-1], strict=True):
            if not (found := cut_at(phases, first, points)):
                return None
            phases, added = found
            cuts = sorted([*added, *(cut + len(added) * (cut > first) for cut in cuts)])
        legs = np.split(phases, cuts)
        ends = [*(leg[0, POSITION] for leg in legs[1:]), spline.nodes[-1, :3]]
        step, parts = sample_step(self.scene.vehicle), []
        if self.scene.settings.min_turn_radius:  # uneven steps make a slow turn seem tighter
            step /= 2**self.tightening
        for leg, end in zip(legs, ends, strict=True):
            part = evenly_sampled(leg, end, step)
            # In a band without thickness, rounding alone would leave it.
            parts.append(replace(part, positions=part.positions.clip(space.low, space.high)))
        return parts
