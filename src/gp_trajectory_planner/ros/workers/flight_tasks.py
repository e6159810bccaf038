"""What the planning and the checking worker do with the Airspace that each holds.

The planner is imported inside the functions: the node names them, but never loads the compiler.
"""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from time import monotonic
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import Status
from ...flight.braking import stop_short
from ...flight.phases import STEP
from ...flight.splicing import between, left_for
from ...flight.trajectory import Trajectory
from ...request import Request
from ...result import Progress, Result, no_trajectory
from ...settings import Settings
from ...traffic import Traffic
from ..common.placement import Placement
from .airspace_tasks import held_airspace
from .worker_link import interrupted, send_note

_PER_SAMPLE = 2e-4  # seconds to build, send and read one point of a trajectory
_UNNOTICED = 0.1  # seconds past the time limit
_MOST_GIVEN_UP = 0.7  # of the time limit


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


@dataclass(frozen=True)
class Finding:
    faults: list[Fault] = field(default_factory=list)
    stop: Trajectory | None = None
    stop_is_clear: bool = False
    brakes_at: float = math.inf


def check_line(points: Floats, times: Floats | None, rules: Rules) -> Finding:
    """A client's path. Without times, every zone is active and no traffic is known."""
    from ...airspace.check import check_path
    from ...airspace.world import World

    points = rules.placement.of_points(points)
    if times is None:
        breaches = check_path(held_airspace(), points, rules.settings)
        return Finding([Fault(b.segment, 0.0, b.zone, b.reason) for b in breaches])
    timetable = World(held_airspace(), rules.settings, rules.date, rules.traffic)
    breaches = check_path(timetable.permanent, points, rules.settings)
    faults = [Fault(b.segment, times[b.segment], b.zone, b.reason) for b in breaches]
    return Finding(faults or _conflicts(points, times, rules, stay=True))


def check_flight(
    flight: Trajectory, reached: float, rules: Rules, course: Trajectory | None, brakes_at: float
) -> Finding:
    """One of our flights, from the time `reached` on.

    If it is cut, the finding has a stop for a vehicle that is now flying `course`, and will
    be told by the time `brakes_at`.
    """
    faults = _faults(between(flight, reached, math.inf), rules)
    if not faults or course is None:
        return Finding(faults)
    firm = tuple(one for one in rules.traffic if one.name not in rules.flexible)

    def breached_by(stop: Trajectory) -> set[str]:
        points = rules.placement.of_points(stop.positions)
        found = _faults(stop, replace(rules, traffic=firm))
        return {fault.name for fault in found + _conflicts(points, stop.times, rules, stay=False)}

    room = faults[0].time - brakes_at
    stop, is_clear = stop_short(course, brakes_at, room, rules.settings, breached_by)
    return Finding(faults, left_for(course, rules.now, stop), is_clear, brakes_at)


def _faults(flight: Trajectory, rules: Rules) -> list[Fault]:
    from ...airspace.recheck import recheck_path
    from ...airspace.world import World

    points, times = rules.placement.of_points(flight.positions), flight.times
    permanent = World(held_airspace(), rules.settings, rules.date).permanent
    breaches = recheck_path(permanent, points, rules.settings)
    faults = [Fault(b.segment, times[b.segment], b.zone, b.reason) for b in breaches]
    return sorted(faults + _conflicts(points, times, rules, stay=True), key=lambda f: f.time)


def _conflicts(points: Floats, times: Floats, rules: Rules, *, stay: bool) -> list[Fault]:
    from ...airspace.world import World

    if rules.date is None and not rules.traffic:
        return []
    timetable = World(held_airspace(), rules.settings, rules.date, rules.traffic)
    if (found := timetable.conflict(times - rules.now, points, stay=stay)) is None:
        return []
    time = rules.now + found.time
    segment = int(np.clip(np.searchsorted(times, time) - 1, 0, max(len(times) - 2, 0)))
    is_traffic = any(one.name == found.name for one in rules.traffic)
    return [Fault(segment, time, found.name, found.reason, is_traffic)]


def delivery_time(path: Floats, settings: Settings) -> float:
    """Seconds by which a search ends early, since a long flight's messages take long to build."""
    length = float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
    seconds = _PER_SAMPLE * length / (settings.max_speed * STEP) - _UNNOTICED
    return min(seconds, settings.time_limit * _MOST_GIVEN_UP)


def search(
    request: Request, settings: Settings, warm_start: Result | None, feedback_rate: float
) -> Result:
    from ...planner import plan

    if interrupted():
        return Result(status=Status.CANCELLED)
    due, had_path, enough = -math.inf, False, math.inf

    def report(progress: Progress) -> None:
        nonlocal due, had_path, enough
        has_path = len(progress.path) > 0
        if (delivery := delivery_time(progress.path, settings)) > 0:
            enough = monotonic() + settings.time_limit - progress.elapsed - delivery
        if progress.elapsed >= due or has_path > had_path:
            due, had_path = progress.elapsed + 1 / feedback_rate, has_path
            send_note(replace(progress, _timed=no_trajectory))  # the node needs only the line

    result = plan(
        held_airspace(),
        request,
        settings,
        cancelled=lambda: interrupted() or monotonic() > enough,
        on_progress=report,
        warm_start=warm_start,
    )
    return replace(result, log=())
