"""What the guidance models are given: one target for each straight leg."""

import math
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...arrays import Point

Record = Any  # one row of a structured array, whose fields a kernel reads as attributes

STEP = 0.02  # seconds between two updates of a model
STEPS_PER_SAMPLE = 10


class Phase(IntEnum):
    CRUISE = 0
    TAKEOFF = 1
    CLIMB = 2  # where the vehicle is, before a return to launch
    LAND = 3


@dataclass(frozen=True)
class Target:
    """The end of a leg, and how the leg is flown. Metres, seconds and degrees."""

    point: Point
    _: KW_ONLY
    speed: float  # horizontal, over the ground
    climb: float
    descent: float
    radius: float  # of acceptance
    phase: Phase = Phase.CRUISE
    hold: float = 0.0
    bearing: float = math.nan  # which the nose must reach before the mission goes on
    direct: bool = False  # part of a take-off, return or landing: no corner is rounded into it
    filming: bool = False  # the camera is triggered by distance along this leg
    item: int = 0  # the index of the mission item that it comes from
    slot: int = 0  # waypoints inserted at this index of the items become part of this leg


# A target as the kernels read it. `turn` is the seconds that the nose needs to reach its bearing,
# and `patience` the seconds after which the target counts as missed.
LEG = np.dtype(
    [
        ("point", np.float64, (3,)),
        ("phase", np.int64),
        ("direct", np.int64),
        *((name, np.float64) for name in ("speed", "climb", "descent", "radius", "hold")),
        *((name, np.float64) for name in ("turn", "patience")),
    ]
)
