"""Compiles the missions' kernels, or loads them from the cache."""

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..settings import Settings
from .autopilot import Autopilot
from .guidance.simulation import modelled_tracks
from .guidance.targets import Target
from .segments import blocked


def warm_up_missions() -> None:
    blocked(space_of(Airspace(), Settings()), np.zeros((1, 3)), np.ones((1, 3)))
    for autopilot in Autopilot:
        target = Target((1.0, 0.0, 0.0), speed=1.0, climb=1.0, descent=1.0, radius=2.0)
        modelled_tracks(autopilot, (0.0, 0.0, 0.0), [target])
