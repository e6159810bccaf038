"""What is known of a mission once its flight has been modelled and checked."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Point
from .mission import Mission


@dataclass(frozen=True)
class Fault:
    """Why a mission is not safe."""

    item: int  # its number, from 1 as in a ground station; 0 for the mission as a whole
    zone: str  # the zone's id; empty where no zone is at fault
    reason: str
    where: Point | None = None  # in the planner's metres
    judged: bool = True  # False if the item's flight is unknown, and so may be safe or not

    def __str__(self) -> str:
        return f"item {self.item}: {self.reason}" if self.item else f"the mission {self.reason}"


@dataclass(frozen=True, eq=False)
class NoWayHome:
    """A stretch of the mission from which the autopilot's own return would not get home."""

    cause: str  # "blocked" or "battery"
    items: tuple[int, int]  # the first and the last item that is being flown to
    metres: tuple[float, float]  # along the track
    zones: tuple[str, ...]  # which block the return
    points: Floats = field(repr=False)  # along the stretch, in the planner's metres


@dataclass(frozen=True, kw_only=True, eq=False)
class MissionReport:
    """A mission, with its flight as the autopilot's guidance would fly it.

    `track` has rows of t, x, y and z in the planner's metres, and `legs` the corners of the
    straight legs. `track` is empty, and the totals are 0, if an item could not be judged.
    """

    mission: Mission
    faults: tuple[Fault, ...] = ()
    notices: tuple[str, ...] = ()  # what was changed, and what a pilot must know
    duration: float = 0.0  # seconds, from the mission's start until it has landed or ended
    energy: float = 0.0  # joules
    length: float = 0.0  # metres
    way_home: tuple[NoWayHome, ...] = ()
    track: Floats = field(default_factory=lambda: np.empty((0, 4)), repr=False)
    legs: Floats = field(default_factory=lambda: np.empty((0, 3)), repr=False)

    @property
    def ok(self) -> bool:
        """Whether every item was judged, and the flight keeps every rule."""
        return not self.faults
