"""Retracing of the expressions that release 1.1.0 wrote among hours and traffic. No search uses it.

Their trees have no timing. That release optimised the route as if nothing moved, inserted waits,
and kept the better of waiting and dodging. The same steps are needed to make the same flight.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..airspace.check import as_point, zones_hit
from ..airspace.conflicts import DynamicObstacles, flight_conflict
from ..airspace.index import NUMBER
from ..airspace.world import HORIZON, STAY
from ..arrays import Floats
from ..flight.phases import POSITION
from ..flight.waiting import DELAYS, first_slot
from ..trajectory.initial_guess import Knots, knot_times
from ..trajectory.spline import Spline
from .candidate import RETRIES, ROUGH, Candidate

_AFTER = (0.05, 1.0, 4.0)  # seconds after a window's end, each of which suggests a delay
_LONG_AGO = -1e9


class UntimedCandidate(Candidate):
    def _first_round(self, spline: Spline) -> Spline | None:
        optimiser, scene = self._optimiser, self._optimiser.scene
        optimiser.scene, optimiser.earliest = replace(scene, dynamic=self._unhindered()), 0.0
        is_optimised = optimiser.minimise(spline, ROUGH)
        optimiser.scene = scene
        if not is_optimised:
            return None
        optimiser.earliest, best = self._cruise_ends(spline.knots[-1]), None
        for option in [*self._with_waits(spline), spline]:
            before, tightening, optimiser.tightening = self.score, optimiser.tightening, 0
            result = self._round(option, ROUGH, 0 if best else RETRIES)
            if result and self.score < before:
                best, tightening = result, optimiser.tightening
            optimiser.tightening = tightening
        return best

    def _may_retry(self, spline: Spline, retries: int) -> bool:
        self._optimiser.earliest = max(
            self._optimiser.earliest, self._cruise_ends(spline.knots[-1])
        )
        return True

    def _unhindered(self) -> DynamicObstacles:
        """The obstacles without the traffic, and without the zones that the route goes through."""
        dynamic = self._optimiser.scene.dynamic
        windows = dynamic.windows.copy()
        for a, b in (step for route in self.routes for step in pairwise(map(as_point, route.path))):
            for zone in zones_hit(dynamic.space, a, b):
                number = int(dynamic.space.zones[zone, NUMBER])
                windows[slice(*dynamic.window_starts[number : number + 2])] = _LONG_AGO
        return dynamic._replace(windows=windows, track_starts=dynamic.track_starts[:1])

    def _cruise_ends(self, ready: float) -> float:
        """The time before which a cruise that could be over at `ready` must not end."""
        world, request = self._itinerary.world, self._validator.request
        free = next((float(a) for a, b in world.free_times(request.goal) if b - a > STAY), 0.0)
        for landing in self._validator.landing:
            free -= landing.times[-1]
            slot = first_slot(world.dynamic, landing, max(ready, free))
            return float(slot if slot > ready else max(free, 0.0))
        return free

    def _with_waits(self, spline: Spline) -> Iterator[Spline]:
        """The spline with the least delays that get it through, if it needs some and has them."""
        scene, times = self._optimiser.scene, spline.knots
        points = np.vstack([spline.phases()[:, POSITION], spline.nodes[-1, :3]])
        rows, earliest = np.column_stack([times, points]), self._optimiser.earliest
        rolling = np.linalg.norm(spline.start[1]) / scene.vehicle.acceleration
        may_wait = times >= times[0] + rolling
        reached, delays = _least_delays(scene.dynamic, rows, may_wait, DELAYS[:1], earliest)
        if delays is not None:
            return
        ends = np.unique(scene.dynamic.windows[:, 1][scene.dynamic.windows[:, 1] < HORIZON])[:50]
        tried = np.add.outer(ends - times[reached - 1], _AFTER)
        tried = np.append(tried, earliest - times[-1] + _AFTER[0])
        tried = np.unique(np.append(DELAYS, tried[tried > 0]).round(2))
        if (delays := _least_delays(scene.dynamic, rows, may_wait, tried, earliest)[1]) is not None:
            arrivals = times + np.append(0, delays[:-1])
            when, first = np.unique(np.append(arrivals, times + delays), return_index=True)
            pins = arrivals[:-1][spline.pieces["pinned"]]
            knots = knot_times(when, pins, (), Knots(4 * self._optimiser.problem.spacing, 0.6))
            where, push = points[first % len(times)], scene.vehicle.acceleration
            yield Spline.along(when, where, knots, pins, spline.start, push)


def _least_delays(
    dynamic: DynamicObstacles, rows: Floats, may_wait: np.ndarray, delays: Floats, earliest: float
) -> tuple[int, Floats | None]:
    """How many rows of t, x, y, z are reached with no delay; and if the last can be, each delay."""

    def is_clear(a: int, b: int, early: float, late: float) -> bool:
        return flight_conflict(dynamic, rows[[a, b]] + np.outer([early, late], [1, 0, 0, 0]))[1] < 0

    def is_flown(d: int, n: int) -> bool:
        return bool(n and reached[d, n - 1] and is_clear(n - 1, n, delays[d], delays[d]))

    reached, choice = np.zeros((len(delays), len(rows)), np.bool_), np.zeros(len(rows), int)
    for d, delay in enumerate(delays):
        for n in range(len(rows)):
            has_waited = d and may_wait[n] and reached[d - 1, n]
            reached[d, n] = (
                not n + d or is_flown(d, n) or (has_waited and is_clear(n, n, delays[d - 1], delay))
            )
        if reached[d, -1] and rows[-1, 0] + delay >= earliest:
            for n in reversed(range(len(rows))):
                choice[n] = d
                while n and not is_flown(d, n):
                    d -= 1
            return int(reached[0].sum()), delays[choice]
    return int(reached[0].sum()), None
