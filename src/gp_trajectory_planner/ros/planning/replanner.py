"""With `auto_replan`, finds another way to the goal of a withdrawn path."""

import asyncio
from contextlib import suppress

import numpy as np

from gp_trajectory_planner.msg import PathStatus

from ...arrays import Floats
from ...errors import PlannerError, Status
from ..common.conversions import pose_message
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.transforms import Transforms
from ..display.scene import Display
from .dispatch import Job
from .goals import Goals
from .odometry import Odometer
from .orders import Order, Plan
from .published_path import PublishedPath

_TRACK_EVERY = 0.05  # seconds


class Replanner:
    """It tries once for each map, and gives way to every client's goal."""

    def __init__(
        self,
        options: Parameters[Options],
        goals: Goals,
        published: PublishedPath,
        odometer: Odometer,
        transforms: Transforms,
        display: Display,
    ) -> None:
        self.wanted = asyncio.Event()
        self._options, self._goals, self._published = options, goals, published
        self._odometer, self._transforms, self._display = odometer, transforms, display
        self._tracked: Plan | None = None
        self._passed = 0  # via points of the tracked plan

    async def keep_replanning(self) -> None:
        while True:
            await self.wanted.wait()
            while not self._goals.idle.is_set():
                await self._goals.idle.wait()
            self.wanted.clear()
            plan, state = self._published.plan, self._published.state
            if plan and state == PathStatus.WITHDRAWN and self._options.current.auto_replan:
                await self._replan(plan)

    async def keep_track(self) -> None:
        """Count the via points that the vehicle passes, so that a replan does not turn back."""
        before = None
        while True:
            await asyncio.sleep(_TRACK_EVERY)
            plan, options = self._published.plan, self._options.current
            if plan is not self._tracked:
                self._tracked, self._passed, before = plan, 0, None
            if plan is None or self._passed == len(plan.request.via):
                continue
            with suppress(PlannerError):  # nothing is passed while the vehicle cannot be located
                pose = self._odometer.pose(options.odom_timeout)
                here = np.array((await self._transforms.pose_in(plan.frame, pose, "odometry"))[0])
                stretch, before = (here if before is None else before, here), here
                for via in plan.request.via[self._passed :]:
                    if not _distance(np.array(via), *stretch) <= options.via_radius:
                        break
                    self._passed += 1

    async def _replan(self, plan: Plan) -> None:
        request, passed = plan.request, self._passed if plan is self._tracked else 0
        order = Order(
            start=None,
            goal=pose_message(request.goal, plan.frame, request.goal_heading),
            via=tuple(pose_message(point, plan.frame) for point in request.via[passed:]),
            settings=plan.settings,
            warm_start=plan.result,
        )
        self._published.amend(PathStatus.REPLANNING)
        outcome = await self._goals.begin(Job(order, self._display.show_progress))
        if outcome.status is not Status.OK and self._published.plan is plan:
            message = f"replanning failed: {outcome.message}"
            self._published.amend(PathStatus.WITHDRAWN, outcome.status, message)


def _distance(point: Floats, a: Floats, b: Floats) -> float:
    """From the point to the segment a-b."""
    step = b - a
    share = np.clip((point - a) @ step / (step @ step or 1.0), 0, 1)
    return float(np.linalg.norm(point - a - share * step))
