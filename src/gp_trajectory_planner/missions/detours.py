"""Ways round what blocks one leg of a drawn mission, found by the planner."""

import contextlib

import numpy as np

from ..airspace.check import as_point
from ..arrays import Floats
from ..errors import PlannerError
from ..planner import plan
from ..request import Request
from ..settings import AUTO
from .segments import blocked
from .site import Site
from .thinning import corners_of
from .waypoints import waypoints_for

# Metres beyond the clearance, tried in turn. The widest leaves room for most of a turn.
ROOMS = (1.25, 0.1, 0.0)

_STEP = 0.25  # metres between the places that are tried along a leg
_MOST_STEPS = 200_000
_SHORTEST_LANE = 8.0  # metres between two zones that are worth coming back to a lane for
_GENERATIONS = 3  # for one detour, unless the settings give a number. A survey may need dozens


def clear_stretches(site: Site, a: Floats, b: Floats, room: float) -> list[Floats]:
    """The parts of a leg that have `room` metres beyond the clearance, each as its two ends."""
    steps = int(min(np.linalg.norm(b - a) / _STEP, _MOST_STEPS)) + 1
    points = np.linspace(a, b, steps + 1)
    clear = ~blocked(site.space(room), points[:-1], points[1:])
    edges = np.flatnonzero(np.diff(clear, prepend=False, append=False))
    return list(points[edges.reshape(-1, 2)])


def detour(site: Site, a: Floats, b: Floats) -> Floats:
    """The corners between two points, without those two. Raises PlannerError if there is no way."""
    request = Request(as_point(a), as_point(b))
    changes = {"vertical_legs": True, "max_energy": 0, "max_jerk": 0, "front": ()}
    if site.settings.generations == AUTO and site.settings.method == "guided":
        changes["generations"] = _GENERATIONS

    def planned(room: float) -> Floats:
        rules = site.rules(room).updated(changes)
        result = plan(site.airspace, request, rules)
        if not result.ok:
            raise PlannerError(result.status, result.message)
        line = corners_of(result.path, request)
        places = waypoints_for(site.airspace, line, request, rules, site.globe)
        return site.globe.from_lonlat(places)[1:-1]

    for room in ROOMS[:-1]:
        with contextlib.suppress(PlannerError):
            return planned(room)
    return planned(ROOMS[-1])


def lane_detours(site: Site, a: Floats, b: Floats) -> list[tuple[Floats, bool]]:
    """Corners that leave a lane only where it is blocked, each with whether it may be moved.

    A clear stretch that cannot be reached, as in a courtyard, is passed over.
    """
    corners: list[tuple[Floats, bool]] = []
    here = a
    stretches = clear_stretches(site, a, b, ROOMS[0])
    stretches = [ends for ends in stretches if np.linalg.norm(ends[1] - ends[0]) >= _SHORTEST_LANE]
    for enter, leave in stretches:
        if not site.leg_breaches(here, b):
            return corners
        if site.leg_breaches(here, enter):
            try:
                way = detour(site, here, enter)
            except PlannerError:
                continue
            corners += [(point, True) for point in way] + [(enter, False)]
            if not site.leg_breaches(enter, b):
                return corners
        elif corners and not corners[-1][1]:
            corners.pop()  # the lane goes straight on through it
        corners.append((leave, False))
        here = leave
    if site.leg_breaches(here, b):
        corners += [(point, True) for point in detour(site, here, b)]
    return corners
