"""What the planner is asked."""

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from typing import Any

from .arrays import MAX_COORDINATE, Point
from .errors import PlannerError, Status
from .moments import parse_moment
from .traffic import Traffic

MAX_VIA_POINTS = 100
MAX_STOPS = 500
MAX_HOLDS = 86_400.0  # seconds, at all stops together

_FASTEST = 1e4  # m/s or m/s^2: ten times the highest limit that can be set


@dataclass(frozen=True)
class Stop:
    """A place to visit, in metres. A value that cannot be used raises PlannerError.

    With a `hold`, in seconds, the vehicle comes to rest there and stays that long. A stop below
    the altitude band is reached and left by a vertical leg. `heading` is the way that the nose
    faces there, in radians anticlockwise from east; None leaves it free.
    """

    position: Point
    _: KW_ONLY
    hold: float = 0.0
    heading: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        label = f"stop {self.name!r}" if self.name else "stop"
        object.__setattr__(self, "name", str(self.name))
        object.__setattr__(self, "position", _point(label, self.position))
        object.__setattr__(self, "hold", _number(f"hold of the {label}", self.hold))
        if self.hold < 0:
            raise _refusal(f"the hold of the {label} must be 0 s or more, not {self.hold:g}")
        if self.heading is not None:
            object.__setattr__(self, "heading", _number(f"heading of the {label}", self.heading))


@dataclass(frozen=True)
class Request:
    """Points in metres, east-north-up. Headings are radians anticlockwise from east.

    The vehicle faces that way at that end; None leaves it free. With `min_turn_radius`, it also
    travels that way. The start's velocity and acceleration are over the ground.
    With a `departure`, a datetime with a time zone or ISO 8601 text, zones keep their hours.
    `traffic` is the other vehicles, from which the flight keeps its `separation`.
    `stops` take the place of `via`, and are visited as listed, or with `any_order` in the order
    that suits the objective. Each is a `Stop` or just a point.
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
    stops: Sequence[Stop] = ()
    any_order: bool = False
    # Seconds for which the goal must stay free after arrival. It is finite within a tour.
    _stay: float = field(default=math.inf, repr=False)
    # Via points with the heading along which a vehicle with a turn radius passes them.
    _via_headings: tuple[tuple[Point, float], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        self._check_stops()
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

    def _check_stops(self) -> None:
        given = (self.stops,) if isinstance(self.stops, Stop) else self.stops
        stops = tuple(stop if isinstance(stop, Stop) else Stop(stop) for stop in given)
        object.__setattr__(self, "stops", stops)
        object.__setattr__(self, "any_order", bool(self.any_order))
        if len(stops) > MAX_STOPS:
            raise _refusal(f"{len(stops)} stops are more than the {MAX_STOPS} allowed")
        if len(self.via) and (stops or self.any_order):
            raise _refusal("via points go with neither stops nor any_order; list them as stops")
        if (holds := sum(stop.hold for stop in stops)) > MAX_HOLDS:
            raise _refusal(f"the holds add up to {holds:g} s, and {MAX_HOLDS:g} s are allowed")


def stop_label(request: Request, index: int) -> str:
    """A stop as every message names it: by its name, or else by its number, counted from 1."""
    name = request.stops[index].name
    return f"stop {name!r}" if name else f"stop {index + 1}"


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


def _number(name: str, value: Any) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise _refusal(f"the {name} must be a finite number, not {value!r}")


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
