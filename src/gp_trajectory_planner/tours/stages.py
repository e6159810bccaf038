"""A tour cut into stages, each from one rest to the next, and each planned as a plain request."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from ..flight.phases import STEP
from ..flight.vehicle import wind_at
from ..moments import parse_moment
from ..request import Request, stop_label
from ..traffic import Traffic
from .job import Job

# A stage is shaped as one spline, so a longer one would be slow to improve. It ends early, at the
# sharpest corner among its last stops, where the vehicle would nearly halt anyway.
_MOST_PASSED, _CUT_AMONG = 40, 20


@dataclass(frozen=True)
class Stage:
    """Stops by their index in the request. None stands for the start or the goal."""

    origin: int | None
    passed: tuple[int, ...]  # flown through
    end: int | None


def stages_of(job: Job, order: Sequence[int]) -> list[Stage]:
    """The vehicle rests for a hold, below the band, and where its nose needs time to turn."""
    halts = job.halts[list(order)] | _too_soon_to_face(job, order)
    points = job.points[[0, *(index + 1 for index in order), -1]]
    steps = np.diff(points, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True).clip(1e-9)
    straightness = (steps[1:] * steps[:-1]).sum(axis=1)
    stages, origin, first = [], None, 0
    for halt in [*np.flatnonzero(halts).tolist(), len(order)]:
        while first <= halt:
            last = halt
            if halt - first > _MOST_PASSED:
                earliest = first + _MOST_PASSED - _CUT_AMONG
                last = earliest + int(straightness[earliest : earliest + _CUT_AMONG].argmin())
            end = order[last] if last < len(order) else None
            stages.append(Stage(origin, tuple(order[first:last]), end))
            origin, first = end, last + 1
    return stages


def _too_soon_to_face(job: Job, order: Sequence[int]) -> np.ndarray:
    """For each stop in order: whether the vehicle could be there before its nose has turned.

    Where the nose's earlier heading is not known yet, it may have half a turn to make.
    """
    vehicle, request, radius = job.vehicle, job.request, job.settings.min_turn_radius
    highest = np.array([[*request.start[:2], job.space.high[2]]])
    wind = np.linalg.norm(wind_at(vehicle, job.airspace.terrain, highest))
    fastest = max(vehicle.speed + wind, math.hypot(*request.start_velocity))
    upwards = max(vehicle.climb, request.start_velocity[2])
    downwards = max(vehicle.descent, -request.start_velocity[2])
    soon = np.zeros(len(order), np.bool_)
    facing, free, seconds, here = request.start_heading, request.start_heading is None, 0.0, 0
    for place, index in enumerate(order):
        step, heading = job.points[index + 1] - job.points[here], job.stops[index].heading
        seconds += max(math.hypot(*step) / fastest, step[2] / upwards, -step[2] / downwards)
        if heading is not None and not free:
            turn = math.pi if facing is None else abs(math.remainder(heading - facing, math.tau))
            seconds = max(seconds, 0.0 if facing is None else turn * radius / fastest)
            # The heading is kept for a sample on either side of the stop.
            soon[place] = turn > 1e-9 and turn / job.yaw_rate > 0.98 * seconds - 2 * STEP
        if heading is not None or job.halts[index]:
            facing, free, seconds = heading, False, 0.0
        here = index + 1
    return soon


def request_for(job: Job, stage: Stage, begins: float, yaw: float | None) -> Request:
    """The stage as a request that departs `begins` seconds after the tour, facing `yaw`.

    Headings are part of it only where they steer: for a vehicle with a turn radius.
    """
    tour, steers = job.request, job.settings.min_turn_radius > 0
    passed = [job.stops[index] for index in stage.passed]
    fields: dict[str, object] = {
        "stops": (),
        "any_order": False,
        "via": [stop.position for stop in passed],
        "_via_headings": tuple((s.position, s.heading) for s in passed if s.heading is not None),
        "start_heading": tour.start_heading if steers else None,
        "goal_heading": tour.goal_heading if steers else None,
    }
    if stage.origin is not None:
        pivots = job.halts[stage.origin] or not steers
        fields |= {
            "start": job.stops[stage.origin].position,
            "start_heading": None if pivots else yaw,
            "start_velocity": (0.0, 0.0, 0.0),
            "start_acceleration": (0.0, 0.0, 0.0),
            "departure": tour.departure and parse_moment(tour.departure) + timedelta(0, begins),
            "traffic": [
                Traffic(v.name, v.times - begins, v.positions, lands=v.lands) for v in tour.traffic
            ],
        }
    if stage.end is not None:
        end = job.stops[stage.end]
        fields |= {
            "goal": end.position,
            "goal_heading": end.heading if steers else None,
            "_stay": job.stay_at(stage.end) if job.world.is_timed else math.inf,
        }
    return replace(tour, **fields)  # type: ignore[arg-type]


def described(job: Job, stage: Stage) -> str:
    """The stage as a message names it."""
    origin = "the start" if stage.origin is None else stop_label(job.request, stage.origin)
    end = "the goal" if stage.end is None else stop_label(job.request, stage.end)
    between = f", by way of {len(stage.passed)} more" * bool(stage.passed)
    return f"from {origin} to {end}{between}"
