"""A mission's modelled tracks, and which parts of them break the rules."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..airspace.space import Space
from .guidance.simulation import Track, modelled_tracks
from .guidance.targets import Phase
from .interpreter import route_of
from .mission import Mission
from .route import Route
from .segments import blocked
from .site import Site

# The straight legs keep every rule exactly. A track only approaches a waypoint, so it may be this
# many metres inside the clearance, and outside the limits on altitude.
TRACK_TOLERANCE = 0.05
BAND_TOLERANCE = 1.0


@dataclass(frozen=True, eq=False)
class ModelledFlight:
    mission: Mission
    site: Site
    route: Route

    @classmethod
    def of(cls, mission: Mission, site: Site) -> "ModelledFlight":
        return cls(mission, site, route_of(mission, site))

    @cached_property
    def tracks(self) -> list[Track]:
        """The first is the expected flight, and the others bound it."""
        return modelled_tracks(self.mission.autopilot, self.route.start, self.route.targets)

    @cached_property
    def low_legs(self) -> np.ndarray:
        """For each leg, whether it is below the cruising heights, or next to one that is."""
        points, settings = self.route.points, self.site.settings
        under = points[:, 2] < settings.min_altitude
        if self.site.airspace.terrain is not None:
            under |= points[:, 2] < self.site.ground_under(points) + settings.min_agl
        low = under[:-1] | under[1:]
        low |= [target.phase in (Phase.TAKEOFF, Phase.LAND) for target in self.route.targets]
        moving = np.flatnonzero(np.diff(points, axis=0).any(axis=1))
        for first, second in pairwise(moving):
            if under[first] or self.route.targets[first].phase is Phase.TAKEOFF:
                low[first : second + 1] = True
            if under[second + 1] or self.route.targets[second].phase is Phase.LAND:
                low[first : second + 1] = True
        return low

    def spaces(self, extra: float = -TRACK_TOLERANCE) -> tuple[Space, Space]:
        """The rules for a track on a cruising leg, and on a low one."""
        site = self.site
        return site.space(extra, BAND_TOLERANCE), site.space(extra, BAND_TOLERANCE, low=True)

    def breaches(self, track: Track, extra: float = -TRACK_TOLERANCE) -> np.ndarray:
        """For each step of the track, whether it breaks a rule with `extra` metres of clearance."""
        starts, ends, low = track.positions[:-1], track.positions[1:], self.low_legs[track.legs[1:]]
        found = np.zeros(len(starts), np.bool_)
        for space, steps in zip(self.spaces(extra), (~low, low), strict=True):
            found[steps] = blocked(space, starts[steps], ends[steps])
        return found
