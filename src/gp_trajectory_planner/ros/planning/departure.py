"""Where, how and when a new flight begins, and what the vehicle flies until then."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...flight.audit import audit
from ...flight.braking import stops
from ...flight.splicing import between, coasting, delayed, joined
from ...flight.trajectory import Trajectory
from ...flight.vehicle import vehicle_of
from ...navigation.fix import Fix
from ...settings import Settings

_STILL = np.zeros(3)
_LEAST_HOVER = 0.02  # seconds


@dataclass(frozen=True, kw_only=True, eq=False)
class Departure:
    """The state in which a search starts. Times are on the node's clock."""

    position: Floats
    velocity: Floats
    acceleration: Floats
    heading: float | None
    lead_in: Trajectory | None = None  # ends in that state
    due: float | None = None  # when the new flight begins; None is as soon as it can
    expires: float = math.inf  # an answer after this is too late
    carries_on: Trajectory | None = None  # the published flight that the lead-in is part of
    keeps_time: bool = False  # whether hours or traffic count

    @classmethod
    def given(cls, position: Floats, velocity: Floats, heading: float | None) -> "Departure":
        return cls(position=position, velocity=velocity, acceleration=_STILL, heading=heading)

    @classmethod
    def of_vehicle(
        cls, fix: Fix, followed: Trajectory | None, now: float, answer_by: float
    ) -> "Departure":
        """From where the vehicle will be when the answer is due."""
        if followed and followed.times[-1] > now:
            return cls._after(between(followed, now, answer_by), followed)
        if fix.moving:
            return cls._after(fix.coasting(answer_by), None)
        return cls.given(fix.position, _STILL, fix.heading)

    @classmethod
    def _after(cls, lead_in: Trajectory, followed: Trajectory | None) -> "Departure":
        end = float(lead_in.times[-1])
        is_over = followed is not None and end == followed.times[-1]
        return cls(
            position=lead_in.positions[-1],
            velocity=lead_in.velocities[-1],
            acceleration=lead_in.accelerations[-1],
            heading=float(lead_in.yaws[-1]),
            lead_in=lead_in,
            due=None if is_over else end,
            expires=math.inf if is_over else end,
            carries_on=followed,
        )

    @property
    def in_motion(self) -> bool:
        return self.lead_in is not None and bool(self.velocity.any())

    @property
    def is_bound(self) -> bool:
        """Whether the answer is needed by a time."""
        return self.expires < math.inf

    @property
    def adds_nothing(self) -> bool:
        """Whether the search's own flight is all that is flown, and is safe whenever it is."""
        return self.lead_in is None and not self.keeps_time

    @property
    def course(self) -> float | None:
        """The way that it goes over the ground, or at rest the way that it faces."""
        east, north, _ = self.velocity
        return math.atan2(north, east) if self.lead_in and (east or north) else self.heading

    def halted(self, settings: Settings) -> "Departure":
        """After a stop, for a vehicle that cannot turn towards its goal at speed."""
        if self.lead_in is None or not self.in_motion:
            return self
        end = self.lead_in.times[-1]
        course = self.carries_on or self.lead_in
        lead_in = joined(self.lead_in, next(stops(course, end, 0.0, settings)))
        return replace(self._after(lead_in, self.carries_on), due=None, expires=end)

    def on_timetable(self, earliest: float, notice: float) -> "Departure":
        """Among hours or traffic, even a vehicle at rest must know when it will leave."""
        if (due := self.due) is None:
            due = max(earliest, self.lead_in.times[-1] + _LEAST_HOVER) if self.lead_in else earliest
        return replace(self, due=due, expires=min(self.expires, due) - notice, keeps_time=True)

    def joules(self, settings: Settings, now: float) -> float:
        """Of all that comes before the new flight."""
        onwards = coasting(self.position, self.velocity, 0.0, _LEAST_HOVER)
        return lead_in_joules(self.leading_into(onwards, now), len(onwards.times), settings)

    def leading_into(self, flight: Trajectory, now: float) -> Trajectory:
        """The lead-in, any hover after it, and then the flight."""
        free_from = float(self.lead_in.times[-1]) if self.lead_in else now
        begin = max(now, free_from) if self.due is None else self.due
        whole = delayed(flight, begin)
        if begin - free_from > _LEAST_HOVER / 2 and not self.velocity.any():
            hover = coasting(self.position, _STILL, flight.yaws[0], begin - free_from)
            whole = joined(delayed(hover, free_from), flight)
        return joined(self.lead_in, whole) if self.lead_in else whole


def lead_in_joules(flight: Trajectory, own_samples: int, settings: Settings) -> float:
    """Of the steps before its last `own_samples`."""
    if (lead := len(flight.times) - own_samples) <= 0:
        return 0.0
    start = tuple(flight.velocities[0]), tuple(flight.accelerations[0])
    part = flight.times[: lead + 2], flight.positions[: lead + 2]
    return float(audit(vehicle_of(settings), None, *part, start).joules[:lead].sum())
