"""The `navigate` action, which lasts until the vehicle has arrived."""

from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node

from gp_trajectory_planner.action import Navigate
from gp_trajectory_planner.msg import FlightStatus

from ...navigation.events import Cancelled, Goal, State
from ..common.bridge import Bridge
from ..common.options import Options
from ..common.parameters import Parameters
from ..planning.orders import Order
from ..planning.plans import Outcome
from .flight_status import StatusPublisher
from .goal_server import GoalServer
from .navigator import Navigator


class NavigateAction(GoalServer):
    def __init__(
        self,
        node: Node,
        bridge: Bridge,
        options: Parameters[Options],
        navigator: Navigator,
        statuses: StatusPublisher,
    ) -> None:
        self._navigator = navigator
        statuses.on_status(self._report)

        def read(goal: Navigate.Goal) -> Order:
            return Order.from_navigate_goal(goal, options.current.settings)

        super().__init__(node, bridge, navigator.tally, Navigate, "navigate", read)

    async def pursue(self, goal: Goal, handle: ServerGoalHandle) -> Outcome:
        """A goal that ends in a stop has its result only once that stop is published."""
        outcome = await self._navigator.begin(goal)
        await self._navigator.brakes.applied()
        return outcome

    def cancel(self, goal: Goal, handle: ServerGoalHandle) -> None:
        self._navigator.handle(Cancelled(goal))

    def result(self, outcome: Outcome) -> Navigate.Result:
        return Navigate.Result(error_code=int(outcome.status), error_msg=outcome.message)

    def _report(self, status: FlightStatus) -> None:
        machine = self._navigator.machine
        for goal, handle in self._open.values():
            if goal is machine.goal:
                fields = Navigate.Feedback.get_fields_and_field_types()
                feedback = Navigate.Feedback(**{name: getattr(status, name) for name in fields})
            elif goal in machine.candidates:
                poses = len(goal.order.via) + 1
                feedback = Navigate.Feedback(
                    state=int(State.PLANNING), number_of_poses_remaining=poses
                )
            else:
                continue
            handle.publish_feedback(feedback)
