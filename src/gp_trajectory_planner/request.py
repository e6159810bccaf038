"""What the planner is asked."""

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Any

from .arrays import MAX_COORDINATE, Point
from .errors import PlannerError, Status
from .moments import parse_moment
from .traffic import Traffic

MAX_VIA_POINTS = 100

_FASTEST = 1e4  # m/s or m/s^2: ten times the highest limit that can be set


@dataclass(frozen=True)
class Request:
    """Points in metres, east-north-up. Headings are radians anticlockwise from east.

    The vehicle faces that way at that end; None leaves it free. With `min_turn_radius`, it also
    travels that way. The start's velocity and acceleration are over the ground.
    With a `departure`, a datetime with a time zone or ISO 8601 text, zones keep their hours.
    `traffic` is the other vehicles, from which the flight keeps its `separation`.
    A point that is not three finite numbers raises PlannerError.
    """

    start: Point
    goal: Point
    _: KW_ONLY
    via: Sequence[Point] = ()
    start_heading: float | None = None
    goal_heading: float | None = None
    start_velocity: Point = (0.0, 0.0, 0.0)
    start_acceleration: Point = (0.0, 0.0, 0.0)
    departure: datetime | str | None = None
    traffic: Sequence[Traffic] = ()

    def __post_init__(self) -> None:
        if len(self.via) > MAX_VIA_POINTS:
            raise _refusal(f"{len(self.via)} via points are more than the {MAX_VIA_POINTS} allowed")
        object.__setattr__(self, "start", _point("start", self.start))
        object.__setattr__(self, "goal", _point("goal", self.goal))
        via = tuple(_point(f"via point {n}", point) for n, point in enumerate(self.via, 1))
        object.__setattr__(self, "via", via)
        for name in ("start_velocity", "start_acceleration"):
            vector = _point(name.replace("_", " "), getattr(self, name))
            if math.hypot(*vector) > _FASTEST:
                raise _refusal(f"the {name.replace('_', ' ')} {vector} is beyond {_FASTEST:g}")
            object.__setattr__(self, name, vector)
        for name in ("start_heading", "goal_heading"):
            heading = getattr(self, name)
            if heading is not None and not math.isfinite(heading):
                raise _refusal(f"{name} must be finite, not {heading}")
        if self.departure is not None:
            try:
                object.__setattr__(self, "departure", parse_moment(self.departure))
            except ValueError as error:
                raise _refusal(f"the departure {error}") from None
        traffic = (self.traffic,) if isinstance(self.traffic, Traffic) else tuple(self.traffic)
        if not all(isinstance(vehicle, Traffic) for vehicle in traffic):
            raise _refusal("traffic must be a list of Traffic, one for each vehicle")
        object.__setattr__(self, "traffic", traffic)


def shown(point: Sequence[float]) -> str:
    """A point as every message gives it."""
    return "({:.10g}, {:.10g}, {:.10g})".format(*point)


def as_given(message: str, used: Sequence[Sequence[float]], given: Sequence[str]) -> str:
    """The message with each point that the planner used in the words that its user gave it in."""
    words = dict(zip(map(shown, used), given, strict=True))
    return re.sub(r"\([^()]*\)", lambda found: words.get(found[0], found[0]), message)


def _point(name: str, value: Any) -> Point:
    try:
        x, y, z = map(float, value)
    except (TypeError, ValueError):
        raise _refusal(f"the {name} must be three numbers, not {value!r}") from None
    if not all(math.isfinite(part) for part in (x, y, z)):
        raise _refusal(f"the {name} must be finite, not {(x, y, z)}")
    if max(abs(x), abs(y), abs(z)) > MAX_COORDINATE:
        raise _refusal(f"the {name} {(x, y, z)} is beyond {MAX_COORDINATE:g} m")
    return x, y, z


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
