"""One leg of a request: its ends, the vehicle's geometric limits and the cost model."""

import math
from typing import NamedTuple

from ..arrays import Floats, Point
from ..settings import VehicleSettings

ANY_DIRECTION = (0.0, 0.0, 0.0)

_SMOOTH_STEP = math.radians(14.9)
_TURN_STEP = math.radians(5)  # the polyline stays within 0.1% of the radius from the true arc
_STEEPEST_TURNING = 80.0  # degrees; on the vertical, a heading could change unnoticed


class Pace(NamedTuple):
    """The cost model by which routes are found and tuned, before any flight along them is known.

    Costs are in metres of the cheapest level flight, and no step costs less than its length.
    """

    timed: bool = False  # if not, a step costs its length
    up: float = 1.0  # for a metre climbed at the vehicle's limit
    down: float = 1.0
    wind_east: float = 0.0  # as shares of the airspeed
    wind_north: float = 0.0
    lift: float = 0.0  # for a metre climbed, on top of the time that it takes
    turn: float = 0.0  # for a radian
    toll: float = 1.0  # the weight of soft zones


class Course(NamedTuple):
    """A leg in the flat form that the kernels read. Lengths are metres."""

    start: Point
    goal: Point
    depart: Point  # a level unit vector, or ANY_DIRECTION
    arrive: Point
    level_start: bool  # whether the slope is fixed too, as it is at a via point
    level_goal: bool
    span: float  # about the least length; the scale of steps and tolerances
    corner_radius: float  # wanted wherever there is room
    turn_radius: float  # required; 0 for none
    turn_step: float  # radians between two segments of a rounded corner
    climb_sine: float  # of the steepest slope allowed
    climb_weight: float
    corner_price: float  # bloat control: a corner must save this much
    pace: Pace = Pace()


def heading_from(a: Floats, b: Floats) -> Point:
    """The level unit vector from a to b, or ANY_DIRECTION if they lie on one vertical."""
    run = math.dist(a[:2], b[:2])
    return (float(b[0] - a[0]) / run, float(b[1] - a[1]) / run, 0.0) if run else ANY_DIRECTION


def course_of(
    start: Point,
    goal: Point,
    settings: VehicleSettings,
    headings: tuple[float | None, float | None] = (None, None),
    level: tuple[bool, bool] = (False, False),
    pace: Pace | None = None,
) -> Course:
    """The leg between two points.

    `headings` at its two ends are radians or None, and bind only with a turn radius. `level` says
    at which ends the slope must be 0 too.
    """
    pace = pace or Pace()
    turning = settings.min_turn_radius > 0
    steepest = min(settings.max_climb_angle, _STEEPEST_TURNING if turning else 90)
    climb_sine = math.sin(math.radians(steepest))
    span = max(math.dist(start, goal), abs(goal[2] - start[2]) / climb_sine)
    span = max(span, settings.min_turn_radius, 1e-3)
    depart, arrive = (
        (math.cos(heading), math.sin(heading), 0.0)
        if turning and heading is not None
        else ANY_DIRECTION
        for heading in headings
    )
    return Course(
        start,
        goal,
        depart,
        arrive,
        level_start=turning and level[0],
        level_goal=turning and level[1],
        span=span,
        # Rounding costs about a sixth of the radius at a right angle, so it scales with the leg.
        corner_radius=max(0.001 * span, min(settings.clearance, 0.003 * span)),
        turn_radius=settings.min_turn_radius,
        turn_step=_TURN_STEP if turning else _SMOOTH_STEP,
        climb_sine=climb_sine,
        climb_weight=settings.climb_weight + pace.lift,
        corner_price=1e-5 * span,
        pace=pace,
    )
