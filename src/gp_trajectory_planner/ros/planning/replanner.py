"""The node's own orders: another way for a withdrawn path, and a better one for a hasty plan."""

import asyncio
from contextlib import suppress

from gp_trajectory_planner.msg import PathStatus

from ...errors import Status
from ..checking.fleet import Fleet
from ..common.conversions import pose_message
from ..common.options import Options
from ..common.parameters import Parameters
from .goals import Goals
from .jobs import Job, Purpose
from .orders import Order, Outcome, Plan
from .published_path import PublishedPath
from .tracker import Tracker

_RETRY_AFTER = 1.0  # seconds


class Replanner:
    """It gives way to every client's goal."""

    def __init__(
        self,
        options: Parameters[Options],
        goals: Goals,
        published: PublishedPath,
        tracker: Tracker,
        fleet: Fleet,
    ) -> None:
        self._options, self._goals, self._published = options, goals, published
        self._tracker, self._fleet = tracker, fleet
        self._wanted = asyncio.Event()
        self._gave_way: Plan | None = None  # it is replanned even without auto_replan
        published.on_adoption(self._wanted.set)

    def no_path(self, for_traffic: bool) -> None:
        if for_traffic:
            self._gave_way = self._published.plan
        self._wanted.set()

    async def keep_replanning(self) -> None:
        patience = None
        while True:
            with suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), patience)
            while not self._goals.idle.is_set():
                await self._goals.idle.wait()
            self._wanted.clear()
            plan, options, patience = self._published.plan, self._options.current, None
            if plan is None:
                continue
            if self._published.is_valid:
                # In a fleet, a changed flight would lose its right of way and unsettle the others.
                if plan.provisional and self._tracker.follows and not options.vehicle_name:
                    await self._run(plan, Purpose.IMPROVEMENT)
            elif (options.auto_replan or plan is self._gave_way) and await self._replan(plan):
                patience = _RETRY_AFTER

    async def _replan(self, plan: Plan) -> bool:
        """Whether it failed in a way that time alone may mend."""
        self._published.amend(PathStatus.REPLANNING)
        was_moving = self._tracker.is_moving
        outcome = await self._run(plan, Purpose.REPLAN)
        if outcome.status is Status.OK or self._published.plan is not plan:
            return False
        message = f"replanning failed: {outcome.message}"
        self._published.amend(PathStatus.WITHDRAWN, outcome.status, message)
        self._fleet.stand_firm()
        is_mishap = outcome.status in (Status.UNKNOWN, Status.PREEMPTED)
        return was_moving or is_mishap or self._options.current.keeps_time

    async def _run(self, plan: Plan, purpose: Purpose) -> Outcome:
        request = plan.request
        via = request.via[self._tracker.passed(plan) :]
        order = Order(
            start=None,
            goal=pose_message(request.goal, plan.frame, request.goal_heading),
            via=tuple(pose_message(point, plan.frame) for point in via),
            settings=plan.settings,
            resumes=plan,
        )
        return await self._goals.begin(Job(order, purpose))
