"""Where a mission is flown: the map, its place on Earth, and the rules to keep."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import Breach, check_path, down_to_the_ground
from ..airspace.space import Space
from ..arrays import Floats
from ..settings import Settings
from .thinning import without_vehicle_limits
from .tracks import Globe, other_tracks

_NO_LIMIT = 1e5  # metres: the widest band that the settings take


@dataclass(frozen=True, eq=False)
class Site:
    airspace: Airspace
    globe: Globe
    settings: Settings
    return_altitude: float | None = None  # metres above home; None is the autopilot's default

    @property
    def above_sea(self) -> bool:
        return self.globe.altitude_reference == "sea"

    def ground_under(self, points: Floats) -> Floats:
        """The ground's z under each point. NaN where it is unknown."""
        if self.airspace.terrain is not None:
            return self.airspace.terrain.height_at(points)
        return np.full(len(points), math.nan if self.above_sea else 0.0)

    @cached_property
    def leg_rules(self) -> Settings:
        """For one straight leg of a multirotor. A vertical one may reach the ground."""
        changes = {"vertical_legs": True, "escape_clearance": False}
        return without_vehicle_limits(self.settings).updated(changes)

    def leg_breaches(self, a: Floats, b: Floats) -> list[Breach]:
        """The exact check of a leg, whichever way an autopilot joins its ends."""
        lines = [np.array([a, b]), *other_tracks(np.array([a, b]), self.globe)]
        found = (check_path(self.airspace, line, self.leg_rules) for line in lines)
        return next(filter(None, found), [])

    def rules(self, extra: float = 0.0, band_slack: float = 0.0) -> Settings:
        """With `extra` metres of clearance, and the altitude limits wider by `band_slack`."""
        old = self.leg_rules
        return old.updated(
            {
                "vertical_legs": False,
                "clearance": min(max(old.clearance + extra, old.clearance / 2), 1e4),
                "min_altitude": max(old.min_altitude - band_slack, -_NO_LIMIT),
                "max_altitude": min(old.max_altitude + band_slack, _NO_LIMIT),
                "min_agl": max(old.min_agl - band_slack, 0.0),
                "max_agl": min(old.max_agl + band_slack, _NO_LIMIT),
            }
        )

    def space(self, extra: float = 0.0, band_slack: float = 0.0, *, low: bool = False) -> Space:
        """Those rules for the kernels. With `low`, they reach down to the ground."""
        space = space_of(self.airspace, self.rules(extra, band_slack))
        return down_to_the_ground(self.airspace, space) if low else space
