"""The services `stop`, `pause` and `resume`. Each answers once its stop is published."""

from collections.abc import Callable
from typing import cast

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from ...errors import Status
from ...navigation.events import End, Signal, State
from ..common.bridge import Bridge
from ..common.qos import DEEP
from .navigator import Navigator

_NO_FLIGHT = (State.IDLE, State.ARRIVED, State.ABORTED)


def offer_controls(node: Node, bridge: Bridge, navigator: Navigator) -> None:
    def stop() -> tuple[bool, str]:
        had_flight = navigator.machine.state not in _NO_FLIGHT
        navigator.handle(End(Status.STOPPED, "the flight was stopped"))
        return True, "the flight is stopped" if had_flight else "there was no flight to stop"

    def pause() -> tuple[bool, str]:
        if navigator.machine.state in _NO_FLIGHT:
            return False, "there is no flight to pause"
        navigator.handle(Signal.PAUSE)
        if navigator.machine.state is State.PAUSED:
            return True, "the flight is paused"
        return True, "the goal had no flight yet, and has ended"

    def resume() -> tuple[bool, str]:
        if (state := navigator.machine.state) is not State.PAUSED:
            return False, f"the state is {state.name}, and only a paused flight can be resumed"
        navigator.handle(Signal.RESUME)
        return True, "the flight is planned again from the vehicle"

    def offer(control: Callable[[], tuple[bool, str]]) -> None:
        async def carry_out() -> Trigger.Response:
            success, message = control()
            await navigator.brakes.applied()
            return Trigger.Response(success=success, message=message)

        async def answer(request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            return cast(Trigger.Response, await bridge.run(carry_out()))

        group = ReentrantCallbackGroup()
        node.create_service(
            Trigger, control.__name__, answer, qos_profile=DEEP, callback_group=group
        )

    for control in (stop, pause, resume):
        offer(control)
