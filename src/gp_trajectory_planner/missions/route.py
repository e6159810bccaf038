"""A mission as the straight legs that its autopilot steers along, in the planner's metres."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Point
from .guidance.targets import Target
from .mission import ABOVE_HOME
from .site import Site
from .waypoints import rounded


@dataclass
class Route:
    start: Point
    havens: Floats  # home, and then the rally points
    targets: list[Target] = field(default_factory=list)
    unjudged: dict[int, str] = field(default_factory=dict)  # by item index; -1 is the mission
    endless: bool = False
    frame: int = ABOVE_HOME  # of the first altitude, and so of any waypoint that is added
    datum: float = 0.0  # the z of altitude 0 in that frame
    unknown_legs: set[int] = field(default_factory=set)  # those that leave an unjudged item

    @property
    def points(self) -> Floats:
        """Leg n runs from row n to row n + 1, which is target n."""
        return np.array([self.start, *(target.point for target in self.targets)])

    def place_of(self, point: Floats | Point, site: Site) -> Point:
        """Longitude, latitude and altitude in `frame`, rounded as a mission holds them."""
        lonlat = site.globe.to_lonlat(np.array([point]) - (0, 0, self.datum))
        longitude, latitude, altitude = rounded(lonlat)[0].tolist()
        return longitude, latitude, altitude or 0.01  # to ArduPilot, 0 means "stay at this height"
