"""Flies a checked flight more slowly where it must, without leaving its line.

Time-optimal path parameterisation by a backward and a forward pass (Pham and Pham, 2018), with the
flight's own time s as the parameter. The unknown is x = (ds/dt)^2, from 0 at rest to 1 as planned.
With u = x'/2, the velocity is sqrt(x) v(s) and the acceleration is x a(s) + u v(s). So every limit
on a speed still holds, and the limit on the acceleration bounds u. Jerk is not limited.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..polylines import distances, interpolated
from .splicing import coasting, delayed, resampled
from .trajectory import Trajectory

_FINE_STEP = 0.025  # seconds of the planned flight between two places of a course
_SAMPLE_STEP = 0.15  # seconds, after which a slowed flight gets one more sample
_GENTLE = 0.6  # of the acceleration limit, for braking that is foreseen. The rest is a reserve.
_SLACK = 1.005  # on that limit, or a flight that turns at it could never begin to brake


class Course:
    """A planned flight on a fine grid of places, all of which lie on its checked polyline."""

    def __init__(self, flight: Trajectory, max_acceleration: float) -> None:
        chords, steps = np.diff(flight.positions, axis=0), np.diff(flight.times)
        counts = np.where(chords.any(axis=1), np.ceil(steps / _FINE_STEP - 1e-9), 1).clip(1)
        self.samples: Ints = np.append(0, np.cumsum(counts)).astype(np.int64)  # the flight's own
        times = np.interp(np.arange(self.samples[-1] + 1), self.samples, flight.times)
        rows = resampled(flight, times).rows
        step = np.repeat(np.arange(len(steps)), counts.astype(int))
        offsets, chords = rows[:-1, 1:4] - flight.positions[step], chords[step]
        shares = (offsets * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-30)
        rows[:-1, 1:4] = flight.positions[step] + shares.clip(0, 1)[:, None] * chords
        rows[:, 4:7] = interpolated(times, flight.times, flight.velocities)
        rows[self.samples] = flight.rows
        rows[:, 10] = np.unwrap(rows[:, 10])
        self.planned = fine = Trajectory.from_rows(rows)
        self.arcs = distances(fine.positions)
        self.speeds = np.linalg.norm(fine.velocities, axis=1)
        self.last = len(times) - 1
        self.braking = _GENTLE * max_acceleration  # m/s^2
        slopes = np.diff(fine.velocities, axis=0) / np.diff(times)[:, None]
        self.slopes = np.vstack([slopes, np.zeros(3)])  # a(s), over the step after each place
        along = (fine.velocities * self.slopes).sum(axis=1)
        pushes = np.linalg.norm(self.slopes, axis=1)
        limits = np.maximum(pushes, max_acceleration)
        self._terms = np.column_stack([self.speeds, along, pushes, limits]).tolist()
        self._steps = np.diff(times).tolist()

    def rates(
        self, first: int, rate: float, caps: Floats, stop: int | None
    ) -> tuple[Floats, int | None]:
        """x at each place from `first` on, where it is `rate`, and the place of the stop.

        `caps` bound x at the places from `first` on. After the stop the flight goes on. A cap or a
        stop that is too near is met as soon as the hardest braking allows.
        """
        bounds = np.ones(self.last + 1 - first)
        bounds[: len(caps)] = caps.clip(max=1)
        rate *= bool(self.speeds[first]) or stop is None or stop > first + 1
        if stop is not None:
            stop = first if not rate and stop <= first + 1 else stop
            bounds[stop - first] = 0
        end = int(np.flatnonzero(bounds < 1).max(initial=0))
        most = bounds[: end + 1].tolist()
        for n in range(end, 0, -1):
            most[n - 1] = self._entry(first + n - 1, most[n - 1], most[n])

        found, stopped = [rate], stop is None or (stop == first and not rate)
        for place in range(first, self.last):
            n, x = place + 1 - first, found[-1]
            if n > end and stopped and x == 1:
                break
            is_due = not stopped and stop is not None and place + 1 >= stop
            wanted = 0.0 if is_due else most[n] if n <= end else 1.0
            least, greatest = self._changes(place, x, _SLACK, math.inf)
            step = 2 * self._steps[place]
            if is_due and 0 < x + step * least < x / 2:
                wanted = x / 2  # two even steps, or the last would be a crawl
            found.append(max(min(wanted, x + step * greatest), x + step * least, 0.0))
            if is_due and found[-1] < 1e-9:
                found[-1], stop, stopped = 0.0, place + 1, True
        bounds[: len(found)], bounds[len(found) :] = found, 1
        return bounds, stop if stopped and stop != self.last else None

    def _entry(self, place: int, cap: float, after: float) -> float:
        """The greatest x, up to `cap`, from which gentle braking reaches `after` in one step."""
        if cap <= after:
            return cap
        step = 2 * self._steps[place]
        x = min(cap, after - step * self._changes(place, after, 1.0, self.braking)[0])
        while x + step * self._changes(place, x, _SLACK, math.inf)[0] > after + 1e-12:
            x = (x + after) / 2
        return x

    def _changes(self, place: int, x: float, slack: float, braking: float) -> tuple[float, float]:
        """The least and the greatest u, for a flight that slows by no more than `braking`."""
        speed, along, push, limit = self._terms[place]
        if speed < 1e-6:
            return -math.inf, math.inf
        spare = max((slack * limit) ** 2 - (x * push) ** 2, 0.0)
        root = math.sqrt((x * along) ** 2 + speed**2 * spare)
        least = min(-x * along - min(root, braking * speed), 0.0)
        return least / speed**2, (root - x * along) / speed**2


@dataclass(frozen=True, eq=False)
class Paced:
    """A course as it is flown. The arrays have an entry for each sample of `flight`."""

    flight: Trajectory
    places: Ints  # on the course
    rates: Floats  # x
    stop: int | None = None  # the place at which it hovers, before it would go on
    committed: float = math.inf  # the time at which that hover ends

    @classmethod
    def as_planned(cls, course: Course) -> "Paced":
        flight = Trajectory.from_rows(course.planned.rows[course.samples])
        return cls(flight, course.samples, np.ones(len(course.samples)))

    def delayed(self, seconds: float) -> "Paced":
        flight = delayed(self.flight, seconds)
        return Paced(flight, self.places, self.rates, self.stop, self.committed + seconds)


def repaced(
    course: Course, before: Paced, kept: slice, caps: Floats, stop: int | None, hover: float
) -> Paced:
    """The `kept` samples of `before`, and from the last of them the quickest way to the end.

    `caps` and `stop` are as for `Course.rates`. The hover at the stop lasts `hover` seconds.
    """
    branch = kept.stop - 1
    first = int(before.places[branch])
    rates, stop = course.rates(first, float(before.rates[branch]), caps, stop)
    rows, roots = course.planned.rows[first:], np.sqrt(rates)
    steps = np.diff(rows[:, 0])
    changes = np.append(np.diff(rates) / (2 * steps), 0.0)
    rows[:, 0] = before.flight.times[branch]
    rows[1:, 0] += np.cumsum(2 * steps / (roots[:-1] + roots[1:]))
    pushes = rates[:, None] * course.slopes[first:] + changes[:, None] * rows[:, 4:7]
    is_slowed = (rates < 1) | (changes != 0)
    rows[is_slowed, 7:10] = pushes[is_slowed]
    rows[:, 4:7] *= roots[:, None]

    places = np.arange(first, course.last + 1)
    is_kept = np.isin(places, course.samples) | (places == first) | (places == stop)
    last_kept = np.maximum.accumulate(np.where(is_kept, rows[:, 0], -math.inf))
    is_kept[1:] |= (np.diff((rows[:, 0] - last_kept) // _SAMPLE_STEP) > 0) & (rates[1:] < 1)
    is_kept[0] = False
    rows = np.vstack([before.flight.rows[kept], rows[is_kept]])
    places = np.append(before.places[kept], places[is_kept])
    rates = np.append(before.rates[kept], rates[is_kept])
    if stop is None:
        return Paced(Trajectory.from_rows(rows), places, rates)

    at = int(np.searchsorted(places, stop, "right"))
    rows[at - 1, 4:10], rates[at - 1] = 0, 0
    still = coasting(rows[at - 1, 1:4], np.zeros(3), rows[at - 1, 10], hover)
    extra = delayed(still, rows[at - 1, 0]).rows[1:]
    rows[at:, 0] += hover
    flight = Trajectory.from_rows(np.insert(rows, at, extra, axis=0))
    places, rates = (
        np.insert(places, at, [stop] * len(extra)),
        np.insert(rates, at, [0] * len(extra)),
    )
    return Paced(flight, places, rates, stop, float(extra[-1, 0]))
