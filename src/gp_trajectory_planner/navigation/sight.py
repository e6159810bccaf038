"""The rule that a flight never outruns its sensor, and the turning of a narrow sensor to look.

A route may lead through unknown space, but the vehicle is only ever told to fly as far as the
sensor has seen, and to stop there. Each scan moves that stop on, so it is seldom reached. SUPER
(Ren et al., 2025) plans such a backup beside the flight; here it is the flight itself, slowed.
"""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..flight.retiming import Course, Paced, repaced
from ..flight.splicing import between, coasting, joined, resampled
from ..flight.trajectory import Trajectory
from ..mapping.free_space import FreeSpace, Sight, View
from ..polylines import interpolated
from ..settings import VehicleSettings

_HOVER = 2.0  # seconds at a stop, in which the nose may turn. It is renewed when half is over.
_PAST = 1.0  # seconds of the flight that are kept after they are flown
_FORESIGHT = 0.8  # seconds. A change that would begin later than this is not worth a message yet.
_SAME_PLACE, _SAME_YAW = 0.02, 0.05  # metres and radians, within which two flights are alike
_LOOK_AHEAD = 2.0  # metres along the flight, to the point that the sensor faces
_OVERHEAD = 0.3  # metres across the ground, within which a point has no bearing


class SightGuard:
    """Paces one planned flight. `paced.flight` runs to the goal, and `commanded` only to the stop.

    `radius` is the vehicle's, in metres. Beside space that the sensor cannot be pointed at, such
    as the column above a take-off, the vehicle keeps to `blind_speed`.
    """

    def __init__(
        self, flight: Trajectory, settings: VehicleSettings, radius: float, blind_speed: float
    ) -> None:
        self._course = course = Course(flight, settings.max_acceleration)
        self._radius, self._blind_speed = radius, blind_speed
        self._yaw_rate = math.radians(settings.max_yaw_rate)
        self.half_turn = math.pi / self._yaw_rate  # seconds
        self._rests = np.flatnonzero(np.append(np.diff(course.arcs) == 0, True))  # holds, the end
        self._is_new = True
        self.paced = Paced.as_planned(course)

    @property
    def commanded(self) -> Trajectory:
        return between(self.paced.flight, -math.inf, self.paced.committed)

    def is_held(self, now: float) -> bool:
        """Whether the vehicle waits at the end of what has been seen."""
        paced = self.paced
        return bool(np.interp(now, paced.flight.times, paced.places) == paced.stop)

    def delay(self, seconds: float) -> None:
        self.paced = self.paced.delayed(seconds)

    def update(self, free: FreeSpace, now: float, latency: float, promised: float = 0.0) -> bool:
        """Paces the flight by what has been seen, and says whether `paced` has changed.

        Nothing changes within `latency` seconds. Until `promised` seconds from now, which is when
        a search's flight will take over, the vehicle may be slowed but is not sped up.
        """
        if now + latency >= self.paced.flight.times[-1] and not self._is_new:
            return False
        new = self._paced_from(free, now, latency)
        is_promised = latency < promised < self.paced.committed - now
        if is_promised and self._lead_of(new, now + promised) > -_SAME_PLACE:
            new = self._paced_from(free, now, promised)
        old, soon = self.paced, now + max(latency, promised) + _FORESIGHT
        turn = resampled(new.flight, soon).yaws - resampled(old.flight, soon).yaws
        is_wanted = (
            self._is_new
            or (new.stop is not None and (old.stop is None or new.stop < old.stop))
            or old.committed - now < _HOVER / 2
            or abs(self._lead_of(new, soon)) > _SAME_PLACE
            or abs(math.remainder(turn[0], math.tau)) > _SAME_YAW
        )
        if is_wanted:
            self.paced, self._is_new = new, False
        return is_wanted

    def stop_by(self, now: float, latency: float, onwards: float, left: float) -> Trajectory | None:
        """A stop on the flight, whose braking begins `onwards` seconds from now at the latest.

        It ends in seen space, and `left` metres or more before the goal. None if the vehicle
        cannot brake in time for that.
        """
        paced, course = self.paced, self._course
        branch, begun = self._sample_at(now + latency), self._sample_at(now + onwards)
        first = int(paced.places[branch])
        limit = int(np.searchsorted(course.arcs, course.arcs[-1] - left)) - 1
        limit = limit if paced.stop is None else min(limit, paced.stop)
        speed = float(np.linalg.norm(paced.flight.velocities[begun]))
        arc = course.arcs[paced.places[begun]] + speed**2 / (2 * course.braking)
        stop = min(int(np.searchsorted(course.arcs, arc)), limit)
        if not first < stop < course.last:
            return None
        caps = np.interp(np.arange(first, stop), paced.places, paced.rates)
        new = repaced(course, paced, self._kept(now, branch), caps, stop, _HOVER)
        if new.stop is None or new.stop > limit:
            return None
        flight = between(new.flight, -math.inf, new.committed - _HOVER - 1e-9)
        return replace(flight, yaws=resampled(paced.flight, flight.times).yaws)

    def _sample_at(self, time: float) -> int:
        times = self.paced.flight.times
        return min(int(np.searchsorted(times, time)), len(times) - 1)

    def _kept(self, now: float, branch: int) -> slice:
        """The samples up to the branch, from as far back as late odometry may be compared."""
        return slice(max(self._sample_at(now - _PAST) - 1, 0), branch + 1)

    def _lead_of(self, other: Paced, time: float) -> float:
        """Metres by which the other flight is ahead of `paced` at that time."""
        one, two = (
            np.interp(time, paced.flight.times, self._course.arcs[paced.places])
            for paced in (other, self.paced)
        )
        return float(one - two)

    def _paced_from(self, free: FreeSpace, now: float, latency: float) -> Paced:
        course, paced = self._course, self.paced
        branch = self._sample_at(now + latency)
        first = int(paced.places[branch])
        arcs = course.arcs[first:] - course.arcs[first]
        sight = free.sight_along(course.planned.positions[first:], self._radius)
        count = int(np.searchsorted(arcs, sight.reach, "right"))
        stop = first + count - 1 if count < len(arcs) else None

        is_slow = np.interp(arcs[:count], sight.along, sight.is_blind) > 0
        if free.view.is_narrow:
            is_slow |= self._is_askew(first, count, paced.flight.yaws[branch], free.view)
        speeds = course.speeds[first : first + count].clip(self._blind_speed)
        caps = np.where(is_slow, (self._blind_speed / speeds) ** 2, 1.0)
        kept = self._kept(now, branch)
        new = repaced(course, paced, kept, caps, stop, _HOVER)
        return self._looking(new, branch - kept.start, sight, free.view)

    def _is_askew(self, first: int, count: int, yaw: float, view: View) -> np.ndarray:
        """Where the sensor cannot have turned to face the way of travel, even as planned."""
        planned, part = self._course.planned, slice(first, first + count)
        east, north, _ = planned.velocities[part].T
        aside = np.abs(
            (np.arctan2(north, east) - view.bearing - yaw + math.pi) % math.tau - math.pi
        )
        turned = self._yaw_rate * (planned.times[part] - planned.times[first])
        return (aside - turned > view.width / 2) & (np.hypot(east, north) > self._blind_speed)

    def _looking(self, paced: Paced, branch: int, sight: Sight, view: View) -> Paced:
        """With yaws from the sample `branch` on that follow their targets at the yaw rate."""
        flight = paced.flight
        planned = self._course.planned.yaws[paced.places]
        targets = self._bearings(paced, sight, view, planned) if view.is_narrow else planned
        yaws, turns = flight.yaws.tolist(), (self._yaw_rate * np.diff(flight.times)).tolist()
        for n, target in enumerate(targets[branch + 1 :].tolist(), branch):
            turn = 0.0 if math.isnan(target) else math.remainder(target - yaws[n], math.tau)
            yaws[n + 1] = yaws[n] + min(max(turn, -turns[n]), turns[n])
        flight = replace(flight, yaws=np.array(yaws))
        left = math.remainder(planned[-1] - yaws[-1], math.tau)
        if abs(left) < 1e-3:
            return replace(paced, flight=flight)
        last = coasting(
            flight.positions[-1], np.zeros(3), 0.0, max(abs(left) / self._yaw_rate, 0.1)
        )
        last = replace(last, yaws=yaws[-1] + left * last.times / last.times[-1])
        more = 0, len(last.times) - 1
        places, rates = np.pad(paced.places, more, "edge"), np.pad(paced.rates, more, "edge")
        return replace(paced, flight=joined(flight, last), places=places, rates=rates)

    def _bearings(self, paced: Paced, sight: Sight, view: View, planned: Floats) -> Floats:
        """The yaw that points the sensor along the flight, or at the first unseen cell on it.

        Just before a hold or the goal, once the way there has been seen, it is the planned yaw.
        """
        course, places = self._course, paced.places
        rests = self._rests[np.searchsorted(self._rests, places)]
        ahead = np.minimum(course.arcs[places] + _LOOK_AHEAD, course.arcs[rests])
        points = interpolated(ahead, course.arcs, course.planned.positions)
        times = course.planned.times
        is_arriving = times[rests] - times[places] <= self.half_turn
        if paced.stop is not None:
            is_waiting = (places <= paced.stop) & (rests > paced.stop)
            is_arriving &= ~is_waiting
            if sight.unseen is not None:
                points[is_waiting & (ahead > course.arcs[paced.stop])] = sight.unseen
        east, north, _ = (points - paced.flight.positions).T
        bearings = np.where(np.hypot(east, north) > _OVERHEAD, np.arctan2(north, east), np.nan)
        return np.where(is_arriving, planned, bearings - view.bearing)
