"""The first leg of a flight that begins too near an active zone or another vehicle."""

import numpy as np

from ..airspace.airspace import space_of
from ..airspace.conflicts import flight_conflict
from ..airspace.escape import holding
from ..airspace.world import World
from ..arrays import Point
from ..errors import PlannerError, Status
from ..request import Request
from .ends import escape_ends, is_way_in
from .phases import sampled
from .timing import line_phases
from .vehicle import Vehicle

_ROOM = 0.1  # metres beyond the clearance or the separation at which the leg ends


def escape_entry(world: World, request: Request, vehicle: Vehicle, entry: Point) -> Point:
    """Where the search begins: at `entry`, unless an escape has to lead further.

    `entry` is the start, or the end of its take-off or its escape from the permanent airspace.
    Raises PlannerError if no straight leg gets clear.
    """
    settings, start, dynamic = world.settings, request.start, world.dynamic
    if not (holders := holding(world.timed, dynamic, start, 0.0)):
        return entry
    space = space_of(world.permanent, settings)
    wider = dynamic.space._replace(reach=dynamic.space.reach + _ROOM)
    roomy = dynamic._replace(space=wider, separation=dynamic.separation + _ROOM)
    size = settings.separation if max(holders) >= len(world.windows) else settings.clearance
    for end in (entry, *escape_ends(start, request.goal, size)):
        is_sloped = end[2] != start[2] and end != entry
        if end == start or (is_sloped and settings.min_turn_radius):
            continue
        if not is_way_in(world.permanent, space, settings, start, end):
            continue
        leg = sampled(line_phases(vehicle, world.permanent.terrain, np.array([start, end])), end)
        is_clear = flight_conflict(roomy, np.array([(leg.times[-1], *end)] * 2))[1] < 0
        if is_clear and not world.conflict(leg.times, leg.positions, stay=False):
            return end
    held = world.conflict([0], [start], stay=False)
    reason = held.reason if held else "is too near an obstacle"
    message = f"at departure, the start {reason}, and no way out was found that comes no nearer"
    raise PlannerError(Status.START_OCCUPIED, message)
