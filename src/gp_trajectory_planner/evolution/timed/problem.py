"""What the evolution of a whole timed flight is given."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...airspace.check import as_point
from ...airspace.world import World
from ...arrays import Floats
from ...trajectory.optimiser import Scene
from ...trajectory.weights import Weights
from ..method import Leg
from .trees import Frame


@dataclass(frozen=True)
class TimedProblem:
    world: World
    scene: Scene
    legs: Sequence[Leg]
    end_windows: Floats  # rows of from and until: the times at which the cruise may end
    weights: Weights  # the objective's
    # The first leg's route begins where the vehicle could stop. This gives the ways onto it.
    ways_onto: Callable[[Floats], list[Floats]]

    @cached_property
    def frame(self) -> Frame:
        start, vehicle = self.scene.start, self.scene.vehicle
        points = (as_point(start.state[0]), *(leg.course.goal for leg in self.legs))
        return Frame(points, start.time, vehicle.speed + math.hypot(*vehicle.wind))
