"""Follows the vehicle: which via points it has passed, and what the fleet should be told."""

import asyncio

import numpy as np

from ...flight.braking import hardest_stop
from ...polylines import gaps_to_line
from ..checking.fleet import Fleet
from ..checking.odometry import Fix, Odometer
from ..common.options import Options
from ..common.parameters import Parameters
from ..maps.map_store import MapStore
from .orders import Order, Plan
from .published_path import PublishedPath

_TICK = 0.05  # seconds
_DRIFT = 0.25  # metres that a vehicle without a flight may move before it is announced again


class Tracker:
    def __init__(
        self,
        options: Parameters[Options],
        maps: MapStore,
        odometer: Odometer,
        published: PublishedPath,
        fleet: Fleet,
    ) -> None:
        self._options, self._maps, self._odometer = options, maps, odometer
        self._published, self._fleet = published, fleet
        self.fix: Fix | None = None  # as of the last tick
        self._tracked: Plan | None = None
        self._passed = 0  # via points of the tracked plan

    @property
    def follows(self) -> bool:
        """Whether the vehicle was on the flight in force a moment ago."""
        fix, flight = self.fix, self._published.flight
        return bool(fix and flight and fix.follows(flight, self._options.current.tracking_limit))

    @property
    def is_moving(self) -> bool:
        return self.fix is not None and self.fix.moving

    def in_force(self, order: Order) -> Plan | None:
        """The published plan, if the vehicle is flying it and the order asks for it again."""
        published, fix = self._published, self.fix
        plan, flight = published.plan, published.flight
        if not (plan and flight and fix and published.is_valid and self.follows):
            return None
        is_current = published.checked_on is self._maps.newest and fix.time < flight.times[-1]
        return plan if is_current and order.repeats(plan.order, plan.frame) else None

    def passed(self, plan: Plan) -> int:
        """How many of its via points, so that a replan does not turn back."""
        return self._passed if plan is self._tracked else 0

    async def keep_track(self) -> None:
        while True:
            await asyncio.sleep(_TICK)
            plan, before = self._published.plan, self.fix
            frame = plan.frame if plan else self._odometer.frame
            self.fix = await self._odometer.fix(frame)
            if plan is not self._tracked:
                self._tracked, self._passed = plan, 0
            if self.fix and plan:
                self._count_via_points(plan, before or self.fix, self.fix)
            if self.fix and (self._options.current.vehicle_name or self._fleet.own):
                self._keep_announced(self.fix, frame)

    def _count_via_points(self, plan: Plan, before: Fix, fix: Fix) -> None:
        stretch = np.array([before.position, fix.position])
        for via in plan.request.via[self._passed :]:
            if gaps_to_line(np.array(via), stretch)[0] > self._options.current.via_radius:
                break
            self._passed += 1

    def _keep_announced(self, fix: Fix, frame: str) -> None:
        """A vehicle with no flight, or off it, is announced where it would come to rest."""
        options, own, flight = self._options.current, self._fleet.own, self._published.flight
        is_named = own is not None and own.track.name == options.vehicle_name
        is_flying = self._published.is_valid and flight and flight.times[-1] > fix.time
        if is_flying or self.follows:
            if not is_named:
                self._published.announce(gives_way=self._published.is_valid)
            if is_flying or own is None or len(own.track.times) > 1:
                return
        if own and is_named and np.linalg.norm(own.place(fix.time) - fix.position) <= _DRIFT:
            return
        track = fix.coasting(fix.time)
        if fix.moving:
            track = hardest_stop(track, fix.time, options.settings)
        self._fleet.announce(track.times, track.positions, frame, gives_way=False)
