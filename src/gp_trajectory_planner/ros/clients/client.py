"""A small client of the planner's actions. Its blocking calls spin the node themselves."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future

from gp_trajectory_planner.action import Navigate, PlanPath
from gp_trajectory_planner.srv import IsPathValid

from ...errors import PlannerError, Status
from ..common.conversions import pose_message
from ..common.qos import DEEP, DEEP_ACTION

_POLL = 0.1  # seconds between looks at whether the planner is still there
_ASK = 1.0  # seconds after which a question is put again


def goal_message(
    start: Iterable[float] | None,
    goal: Iterable[float],
    *,
    via: Iterable[Iterable[float]] = (),
    time_limit: float = 0.0,
    seed: int = 0,
    start_velocity: Iterable[float] = (0, 0, 0),
) -> PlanPath.Goal:
    """Points in the map's frame, with free headings. A start of None is the odometry."""
    message = PlanPath.Goal(
        goal=pose_message(goal),
        via=[pose_message(point) for point in via],
        time_limit=float(time_limit),
        seed=seed,
    )
    velocity = message.start_velocity
    velocity.x, velocity.y, velocity.z = map(float, start_velocity)
    if start is not None:
        message.start, message.use_start = pose_message(start), True
    return message


def navigate_message(
    poses: Iterable[Iterable[float]], *, holds: Iterable[float] = (), tolerance: float = 0.0
) -> Navigate.Goal:
    """Points in the map's frame, with free headings."""
    return Navigate.Goal(
        poses=[*map(pose_message, poses)],
        holds=[*map(float, holds)],
        goal_tolerance=float(tolerance),
    )


class PlanClient:
    """Sends goals to the planner in the node's namespace."""

    def __init__(self, node: Node) -> None:
        self._node, self._asked, self._is_known = node, list[Future](), False
        self.action: ActionClient = ActionClient(node, PlanPath, "plan_path", **DEEP_ACTION)
        self.navigate: ActionClient = ActionClient(node, Navigate, "navigate", **DEEP_ACTION)
        self.validity: Client = node.create_client(IsPathValid, "is_path_valid", qos_profile=DEEP)

    def wait_until_ready(self, timeout: float) -> bool:
        """Whether the planner had warmed up, and found this client, within that many seconds."""
        return self._has_answered(
            timeout, lambda code: self.action.server_is_ready() and self.navigate.server_is_ready()
        )

    def wait_for_map(self, timeout: float) -> bool:
        """Whether the planner had read a map, valid or not, within that many seconds."""
        return self._has_answered(timeout, lambda code: code != Status.NO_MAP)

    def plan(
        self,
        start: Iterable[float] | None,
        goal: Iterable[float],
        *,
        via: Iterable[Iterable[float]] = (),
        time_limit: float = 0.0,
        seed: int = 0,
        on_feedback: Callable[[PlanPath.Feedback], None] | None = None,
    ) -> PlanPath.Result:
        """The planner's answer, failures included. Raises PlannerError if the planner is gone."""
        while not self._is_known:
            self._require_planner()
            self.wait_until_ready(_ASK)
        sent = self.action.send_goal_async(
            goal_message(start, goal, via=via, time_limit=time_limit, seed=seed),
            on_feedback and (lambda message: on_feedback(message.feedback)),
        )
        return self._result_of(self._result_of(sent).get_result_async()).result

    def _has_answered(self, timeout: float, is_enough: Callable[[int], bool]) -> bool:
        """DDS drops the answer to a client that the server has yet to discover, so ask again."""
        deadline, asked = time.monotonic() + timeout, self._asked
        while (left := deadline - time.monotonic()) > 0 and self.validity.wait_for_service(left):
            asked.append(self.validity.call_async(IsPathValid.Request()))
            rclpy.spin_until_future_complete(self._node, asked[-1], timeout_sec=min(left, _ASK))
            if answers := [answer for future in asked if (answer := future.result())]:
                asked.clear()
                self._is_known = True
                if is_enough(answers[-1].error_code):
                    return True
                time.sleep(_POLL)
        return False

    def _require_planner(self) -> None:
        if not (rclpy.ok(context=self._node.context) and self.action.server_is_ready()):
            raise PlannerError(Status.UNKNOWN, "the planner node is not running")

    def _result_of(self, future: Future) -> Any:
        while not future.done():
            self._require_planner()
            rclpy.spin_until_future_complete(self._node, future, timeout_sec=_POLL)
        return future.result()
