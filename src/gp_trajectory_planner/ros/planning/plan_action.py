"""The `plan_path` action."""

from functools import partial
from typing import cast

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from gp_trajectory_planner.action import PlanPath

from ...errors import PlannerError, Status
from ...result import Progress
from ..common.bridge import Bridge
from ..common.conversions import header_now, path_message
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import DEEP_ACTION
from .goals import Goals
from .jobs import Job
from .orders import Order, Outcome, Plan
from .published_path import PublishedPath
from .rendering import Rendering

_RESULT_KEPT = 15  # seconds for which a client can still fetch a result


class PlanAction:
    """Accepts every goal, since only a result can say why one is refused."""

    def __init__(
        self,
        node: Node,
        bridge: Bridge,
        options: Parameters[Options],
        goals: Goals,
        published: PublishedPath,
    ) -> None:
        self._node, self._bridge, self._options = node, bridge, options
        self._goals, self._published = goals, published
        self._jobs: dict[bytes, Job] = {}
        ActionServer(
            node,
            PlanPath,
            "plan_path",
            self._execute,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=_RESULT_KEPT,
            **DEEP_ACTION,
        )

    # These run on the executor's thread, so a goal's state changes on that thread alone.

    def _cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        self._bridge.run(self._stop(handle))
        return CancelResponse.ACCEPT

    async def _execute(self, handle: ServerGoalHandle) -> PlanPath.Result:
        """rclpy calls this only after taking the maps and odometry that came with the goal."""
        answer = self._answer(handle, is_cancelled=handle.is_cancel_requested)
        result = cast(PlanPath.Result, await self._bridge.run(answer))
        if result.error_code == Status.OK:
            handle.succeed()  # even if a cancel has just come: the path is out
        elif result.error_code == Status.CANCELLED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    # These run on the loop.

    async def _answer(self, handle: ServerGoalHandle, *, is_cancelled: bool) -> PlanPath.Result:
        try:
            if is_cancelled:  # in the same instant as it came
                raise PlannerError(Status.CANCELLED, "the goal was cancelled")
            order = Order.from_goal(handle.request, self._options.current.settings)
        except PlannerError as error:
            outcome = Outcome(error.status, error.message)
            self._goals.record(outcome)
            return self._result(outcome)
        key = bytes(handle.goal_id.uuid)
        self._jobs[key] = job = Job(order, on_progress=partial(self._report, handle))
        try:
            return self._result(await self._goals.begin(job))
        finally:
            del self._jobs[key]

    async def _stop(self, handle: ServerGoalHandle) -> None:
        if job := self._jobs.get(bytes(handle.goal_id.uuid)):
            self._goals.cancel(job)

    def _report(self, handle: ServerGoalHandle, plan: Plan, progress: Progress) -> None:
        handle.publish_feedback(
            PlanPath.Feedback(
                generation=progress.generation,
                best_cost=float(progress.best_cost),
                path=path_message(progress.path, header_now(self._node, plan.frame)),
            )
        )

    def _result(self, outcome: Outcome) -> PlanPath.Result:
        self._goals.answered += 1
        message = PlanPath.Result(error_code=int(outcome.status), error_msg=outcome.message)
        if (plan := outcome.plan) is None:
            return message
        result, published = plan.result, self._published
        message.planning_time = float(result.planning_time)
        message.generations, message.expression = result.generations, result.expression
        if not len(result.path):
            message.path.header = message.trajectory.header = header_now(self._node, plan.frame)
            return message
        if plan is published.plan and published.rendering:
            rendering, message.path = published.rendering, published.path
        else:
            rendering = Rendering.of_plan(plan, published.clock)
            message.path = rendering.path(plan, published.clock)
        message.trajectory = rendering.message
        message.length, message.duration, message.energy = rendering.totals(plan)
        return message
