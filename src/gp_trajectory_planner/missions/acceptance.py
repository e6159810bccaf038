"""How early an autopilot may turn at each waypoint.

Once it is within a waypoint's acceptance radius, an autopilot makes for the next one. Its shortcut
lies in the triangle of that place and the two waypoints.
"""

import math

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import as_point, check_path
from ..arrays import Floats, Point
from ..settings import Settings
from .thinning import outwards, without_vehicle_limits
from .tracks import Globe
from .waypoints import breaches_of, rounded

USUAL_RADIUS = 2.0  # metres: PX4's NAV_ACC_RAD on a multicopter, and ArduPilot's WPNAV_RADIUS
LEAST_RADIUS = 0.05  # the least that either takes
USABLE_RADIUS = 0.5  # what corners move out for: a vehicle has to search for a smaller one

_RADII = (LEAST_RADIUS, 0.1, 0.2, 0.3, 0.4, USABLE_RADIUS, 0.75, 1.0, 1.25, 1.5, 1.75, USUAL_RADIUS)
_SHARES = (1.0, 0.5, 0.25, 0.0)  # of a corner's move, tried in turn
_SPARE = 1.2  # on a move, for rounding and for the turn that the move itself sharpens


def with_room_to_turn(
    airspace: Airspace, waypoints: Floats, stops: Floats, settings: Settings, globe: Globe
) -> Floats:
    """Checked waypoints, whose tight corners have moved outwards as far as there is room.

    Those at the `stops`, which are in metres, stay.
    """
    path = globe.from_lonlat(waypoints)
    moves = np.zeros_like(path)
    tight = acceptance_radii(airspace, path, settings) < USABLE_RADIUS
    for n in np.flatnonzero(tight).tolist():
        before, corner, after = path[n - 1 : n + 2]
        if np.linalg.norm(stops - corner, axis=1).min() > LEAST_RADIUS:
            out = outwards(before, corner, after)
            half_sine = out @ (corner - before) / math.dist(before, corner)
            moves[n] = 2 * _SPARE * USABLE_RADIUS * half_sine * out
    highest = space_of(airspace, settings).high[2]
    tries = np.where(moves.any(axis=1), 0, len(_SHARES) - 1)
    while (moving := tries < len(_SHARES) - 1).any():
        places = path + np.take(_SHARES, tries)[:, None] * moves
        places[:, 2] = places[:, 2].clip(path[:, 2].min(), highest)
        trial = np.where(moving[:, None], rounded(globe.to_lonlat(places)), waypoints)
        breaches = breaches_of(airspace, trial, settings, globe)
        if not breaches and trial[moving, 2].all():
            return trial
        blamed = np.zeros(len(path), bool)
        for breach in breaches:
            blamed[breach.segment : breach.segment + 2] = True
        tries += moving & blamed if (moving & blamed).any() else moving
    return waypoints


def acceptance_radii(airspace: Airspace, path: Floats, settings: Settings) -> Floats:
    """For each point, the widest radius up to the usual one whose shortcuts pass the exact check.

    It is 0 where not even the least does.
    """
    cruising = without_vehicle_limits(settings).updated(
        {"vertical_legs": False, "escape_clearance": False}
    )
    radii = np.full(len(path), USUAL_RADIUS)
    turned_at = path[0]
    for n in range(1, len(path) - 1):
        before, corner, after = path[n - 1 : n + 2]
        takes_off = n == 1 and math.dist(before[:2], corner[:2]) < LEAST_RADIUS
        lands = n == len(path) - 2 and math.dist(corner[:2], after[:2]) < LEAST_RADIUS
        low = takes_off or lands  # then it turns below the cruising heights, and only zones count
        radii[n] = 0.0
        for radius in _RADII:
            # The vehicle comes along the leg, or straight from where it last turned.
            entries = [_towards(corner, origin, radius) for origin in (before, turned_at)]
            leave = _towards(corner, after, radius)
            fan = [leave, entries[0], as_point(after), entries[1], leave]
            if any(breach.zone or not low for breach in check_path(airspace, fan, cruising)):
                break
            radii[n] = radius
        turned_at = np.array(_towards(corner, turned_at, radii[n]))
    return radii


def _towards(point: Floats, target: Floats, metres: float) -> Point:
    return as_point(point + (target - point) * metres / max(math.dist(point, target), metres, 1e-9))
