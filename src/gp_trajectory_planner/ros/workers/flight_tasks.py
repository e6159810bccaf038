"""The exact check of a path or a flight, as a worker runs it on the Airspace that it holds.

The check is imported inside the functions: the node names them, but never loads the compiler.
"""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from ...arrays import Floats, Point
from ...flight.braking import stop_short
from ...flight.splicing import between, left_for
from ...flight.trajectory import Trajectory
from ...settings import Settings
from ...traffic import Traffic
from ..common.placement import Placement
from .airspace_tasks import held_airspace


class Fault(NamedTuple):
    segment: int
    time: float  # on the node's clock. Of a path without times, 0.
    name: str  # of the zone or the vehicle, if one is at fault
    reason: str
    is_traffic: bool = False


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What a check goes by, besides the map."""

    settings: Settings
    placement: Placement  # from the path's frame into the map's
    now: float  # on the node's clock
    date: datetime | None = None  # of `now`, if hours count
    traffic: tuple[Traffic, ...] = ()  # in seconds after `now`
    flexible: frozenset[str] = frozenset()  # vehicles that replan round one that has stopped


class Braking(NamedTuple):
    """What a stop must carry on from."""

    course: Trajectory  # which the vehicle flies now
    begins: float  # when it will have been told
    is_wanted: bool  # even if the flight is safe


@dataclass(frozen=True)
class Finding:
    faults: list[Fault] = field(default_factory=list)
    stop: Trajectory | None = None
    stop_is_clear: bool = False
    brakes_at: float = math.inf


def check_line(
    points: Floats, times: Floats | None, rules: Rules, rests: tuple[Point, ...] = ()
) -> Finding:
    """A client's path. Without times, every zone is active and no traffic is known."""
    from ...airspace.check import check_path

    if times is not None:
        return Finding(_faults(times, points, rules, under_way=False))
    points = rules.placement.of_points(points)
    breaches = check_path(held_airspace(), points, rules.settings, rests=rests)
    return Finding([Fault(b.segment, 0.0, b.zone, b.reason) for b in breaches])


def check_flight(
    flight: Trajectory, reached: float, rules: Rules, braking: Braking | None = None
) -> Finding:
    """One of our flights, from the time `reached` on. If it is cut, the finding has a stop."""
    ahead = between(flight, reached, math.inf)
    faults = _faults(ahead.times, ahead.positions, rules)
    if braking is None or not (faults or braking.is_wanted):
        return Finding(faults)
    firm = replace(rules, traffic=tuple(t for t in rules.traffic if t.name not in rules.flexible))

    def breached_by(stop: Trajectory) -> set[str]:
        """It must pass all vehicles, and end clear of those that will not move for it."""
        found = _faults(stop.times, stop.positions, firm)
        if len(firm.traffic) < len(rules.traffic):
            found += _faults(stop.times, stop.positions, rules, stay=False)
        return {fault.name for fault in found}

    # A stop that was asked for is at full force, unless only a softer or later one is clear.
    course, begins, is_wanted = braking
    room = faults[0].time - begins if faults else math.inf
    for seconds in (0.0, room) if is_wanted else (room,):
        stop, is_clear = stop_short(course, begins, seconds, rules.settings, breached_by)
        if is_clear:
            break
    return Finding(faults, left_for(course, rules.now, stop), is_clear, begins)


def _faults(
    times: Floats, points: Floats, rules: Rules, *, under_way: bool = True, stay: bool = True
) -> list[Fault]:
    from ...airspace.world import World

    world = World(held_airspace(), rules.settings, rules.date, rules.traffic)
    violations = world.violations(
        times - rules.now, rules.placement.of_points(points), under_way=under_way, stay=stay
    )
    return [
        Fault(one.segment, rules.now + one.time, one.name, one.reason, one.is_traffic)
        for one in violations
    ]
