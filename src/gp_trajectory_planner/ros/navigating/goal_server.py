"""What the two actions share: an action server whose goals run on the node's event loop."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from ...errors import PlannerError, Status
from ...navigation.events import Goal
from ..common.bridge import Bridge
from ..common.qos import DEEP_ACTION
from ..planning.orders import Order
from ..planning.plans import CANCELLED, Outcome
from ..planning.tally import Tally

_RESULT_KEPT = 15  # seconds for which a client can still fetch a result


class GoalServer(ABC):
    """Accepts every goal, since only a result can say why one is refused.

    `read` makes an order of a goal's message. It raises PlannerError for a malformed one, which
    then disturbs nothing else.
    """

    def __init__(
        self,
        node: Node,
        bridge: Bridge,
        tally: Tally,
        kind: Any,
        name: str,
        read: Callable[[Any], Order],
    ) -> None:
        self._bridge, self._tally, self._read = bridge, tally, read
        self._open: dict[bytes, tuple[Goal, ServerGoalHandle]] = {}
        ActionServer(
            node,
            kind,
            name,
            self._execute,
            cancel_callback=self._accept_cancel,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=_RESULT_KEPT,
            **DEEP_ACTION,
        )

    @abstractmethod
    async def pursue(self, goal: Goal, handle: ServerGoalHandle) -> Outcome: ...

    @abstractmethod
    def cancel(self, goal: Goal, handle: ServerGoalHandle) -> None: ...

    @abstractmethod
    def result(self, outcome: Outcome) -> Any: ...

    def is_question(self, handle: ServerGoalHandle) -> bool:
        """Whether the goal only asks what a flight would cost, and so must change nothing."""
        return False

    # These run on the executor's thread, so a goal's state changes on that thread alone.

    def _accept_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        self._bridge.run(self._cancel(handle))
        return CancelResponse.ACCEPT

    async def _execute(self, handle: ServerGoalHandle) -> Any:
        """rclpy calls this only after taking the maps and odometry that came with the goal."""
        result: Any = await self._bridge.run(self._answer(handle, handle.is_cancel_requested))
        if result.error_code == Status.OK:
            handle.succeed()  # even if a cancel has just come: it is done
        elif result.error_code == Status.CANCELLED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    # These run on the loop.

    async def _answer(self, handle: ServerGoalHandle, is_cancelled: bool) -> Any:
        key = bytes(handle.goal_id.uuid)
        try:
            if is_cancelled:  # in the same instant as it came
                raise PlannerError(CANCELLED.status, CANCELLED.message)
            order = self._read(handle.request)
        except PlannerError as error:
            outcome = Outcome(error.status, error.message)
            if not self.is_question(handle):
                self._tally.record(outcome)
        else:
            self._open[key] = Goal(order.navigates, order), handle
            outcome = await self.pursue(*self._open[key])
            del self._open[key]
        self._tally.answered += 1
        return self.result(outcome)

    async def _cancel(self, handle: ServerGoalHandle) -> None:
        if entry := self._open.get(bytes(handle.goal_id.uuid)):
            self.cancel(*entry)
