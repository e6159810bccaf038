"""A rigid move from one frame into another."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats


@dataclass(frozen=True, eq=False)
class Placement:
    rotation: Floats
    shift: Floats

    def of_points(self, points: Floats) -> Floats:
        if not self.shift.any() and (self.rotation == UNMOVED.rotation).all():
            return points  # as they are, or one NaN would spread along its row
        return points @ self.rotation.T + self.shift


UNMOVED = Placement(np.eye(3), np.zeros(3))
