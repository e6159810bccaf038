"""On a live map, paces the flight in force by what the sensor has seen, scan by scan."""

import asyncio
import math
from contextlib import suppress

import numpy as np

from ...errors import Status
from ...flight.splicing import between, delayed
from ...flight.trajectory import Trajectory
from ...navigation.events import Cut, GaveUp, Signal, State
from ...navigation.sight import SightGuard
from ...polylines import length_of
from ..common.options import Options
from ..common.parameters import Parameters
from ..maps.sensor_store import SensorStore
from ..planning.plans import Plan
from ..planning.published_path import PublishedPath
from ..planning.start_prediction import StartPredictor
from .navigator import Navigator

_TICK = 0.15  # seconds between looks, when no scan comes
_LATENCY = 0.05  # seconds until a new trajectory is being flown
_ONWARDS = 1.2  # seconds for which a flight that is cut far ahead is kept, while a replan runs
_SHORT_OF = 0.3  # metres between the end of such a stop and the cut
_PATIENCE = 6.0  # seconds at the edge of seen space, after which the flight is given up


class Lookout:
    """Without a live map it does nothing."""

    def __init__(
        self,
        sensor: SensorStore,
        published: PublishedPath,
        navigator: Navigator,
        predictor: StartPredictor,
        options: Parameters[Options],
    ) -> None:
        self._sensor, self._published, self._navigator = sensor, published, navigator
        self._predictor, self._options, self._clock = predictor, options, published.clock
        self._guard: SightGuard | None = None
        self._held_since = math.inf
        published.pace_with(self._begin)

    async def keep_looking(self) -> None:
        had_fault, looked_at = False, -math.inf
        while True:
            with suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._sensor.changed.wait(), _TICK)
            if not self._sensor.changed.is_set() and abs(self._clock.now() - looked_at) < _TICK:
                continue
            self._sensor.changed.clear()
            looked_at = self._clock.now()
            fault = self._sensor.fault
            if self._navigator.machine.state is not State.FLYING:
                self._let_go()
            elif fault:
                self._navigator.handle(Cut(Status.NO_MAP, fault))
            else:
                self._look()
            if had_fault and not fault:
                self._navigator.handle(Signal.WORLD_CHANGED)
            had_fault = bool(fault)

    def late_stop(self, checked: Trajectory, cut_at: float) -> Trajectory | None:
        """A stop short of where `checked`, some pacing of the flight in force, is at `cut_at`.

        A live map cuts flights often and far ahead. The vehicle keeps its speed while there is
        room, so that the next flight usually takes over before any braking.
        """
        if not (self._guard and self._is_in_force(self._guard) and self._navigator.tracker.follows):
            return None
        left = length_of(between(checked, cut_at, math.inf).positions) + _SHORT_OF
        delay = self._published.delay
        stop = self._guard.stop_by(self._clock.now() - delay, _LATENCY, _ONWARDS, left)
        return stop and delayed(stop, delay)

    def _begin(
        self, plan: Plan, flight: Trajectory, now: float
    ) -> tuple[Trajectory, Trajectory] | None:
        """The paced flight and its commanded part."""
        self._guard, self._held_since, options = None, math.inf, self._options.current
        if (seen := self._sensor.seen) is None:
            return None
        radius = min(options.vehicle_radius, plan.settings.clearance)
        self._guard = guard = SightGuard(flight, plan.settings, radius, options.blind_speed)
        guard.update(seen.free, now, _LATENCY * (now > flight.times[0]))
        return guard.paced.flight, guard.commanded

    def _look(self) -> None:
        published, guard, seen, now = (
            self._published,
            self._guard,
            self._sensor.seen,
            self._clock.now(),
        )
        plan, flight = published.plan, published.flown
        if not (plan and flight and published.is_valid and (seen or guard)):
            return
        if seen is None or seen.frame != plan.frame:
            self._navigator.handle(Cut(Status.NO_MAP, "the flight's live map has been replaced"))
        elif guard is None:
            if pacing := self._begin(plan, flight, now):
                published.repace(*pacing)
        else:
            delay, promised = published.delay, self._predictor.promised_until - now
            if guard.update(seen.free, now - delay, _LATENCY, promised):
                guard.delay(delay)
                published.repace(guard.paced.flight, guard.commanded)
            self._mind_the_wait(guard, now)

    def _mind_the_wait(self, guard: SightGuard, now: float) -> None:
        tracker = self._navigator.tracker
        is_held = guard.is_held(now - self._published.delay) and not tracker.follower.is_waiting
        self._held_since = min(self._held_since, now) if is_held else math.inf
        if now - self._held_since > _PATIENCE + guard.half_turn:
            place = np.round(guard.commanded.positions[-1], 1).tolist()
            cause = f"the sensor has not seen the way on from {tuple(place)} to be free"
            has_advanced = tracker.progress is not None and tracker.progress.has_left_start
            self._navigator.handle(GaveUp(cause, has_advanced))

    def _let_go(self) -> None:
        """Without a live goal nothing moves the stop on, so the flight in force ends there."""
        guard, published = self._guard, self._published
        if guard and self._is_in_force(guard) and guard.paced.stop is not None:
            published.flight = guard.commanded
        self._guard = None

    def _is_in_force(self, guard: SightGuard) -> bool:
        return self._published.is_valid and self._published.flight is guard.paced.flight
