"""The `plan_path` action, which ends with the goal's first flight."""

from functools import partial

from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node

from gp_trajectory_planner.action import PlanPath

from ...navigation.events import Goal
from ...result import Progress
from ..common.bridge import Bridge
from ..common.conversions import header_now, path_message
from ..common.options import Options
from ..common.parameters import Parameters
from ..planning.orders import Order
from ..planning.plans import Outcome, Plan
from ..planning.published_path import PublishedPath
from ..planning.questions import Questions
from ..planning.rendering import Rendering
from .goal_server import GoalServer
from .navigator import Navigator


class PlanAction(GoalServer):
    def __init__(
        self,
        node: Node,
        bridge: Bridge,
        options: Parameters[Options],
        navigator: Navigator,
        questions: Questions,
        published: PublishedPath,
    ) -> None:
        self._node, self._published = node, published
        self._navigator, self._questions = navigator, questions

        def read(goal: PlanPath.Goal) -> Order:
            return Order.from_plan_goal(goal, options.current.settings)

        super().__init__(node, bridge, navigator.tally, PlanPath, "plan_path", read)

    def is_question(self, handle: ServerGoalHandle) -> bool:
        return bool(handle.request.plan_only)

    async def pursue(self, goal: Goal, handle: ServerGoalHandle) -> Outcome:
        begin = self._questions.ask if self.is_question(handle) else self._navigator.begin
        return await begin(goal, partial(self._report, handle))

    def cancel(self, goal: Goal, handle: ServerGoalHandle) -> None:
        (self._questions if self.is_question(handle) else self._navigator.queue).cancel(goal)

    def result(self, outcome: Outcome) -> PlanPath.Result:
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

    def _report(self, handle: ServerGoalHandle, plan: Plan, progress: Progress) -> None:
        handle.publish_feedback(
            PlanPath.Feedback(
                generation=progress.generation,
                best_cost=float(progress.best_cost),
                path=path_message(progress.path, header_now(self._node, plan.frame)),
            )
        )
