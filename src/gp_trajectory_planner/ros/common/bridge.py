"""Between the two threads of the planner node.

rclpy's executor takes messages on one thread. Goals, maps and workers are dealt with by an
asyncio loop on the other, whose timeouts follow the steady clock whatever `/clock` does.
"""

import asyncio
import threading
import traceback
from collections.abc import Callable, Coroutine
from typing import Any

from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future

_HANDOVERS = 8  # more than lie between a goal's outcome and the sending of its result


class Bridge:
    """Spins the node, and lets its callbacks hand work to the loop that made the bridge."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._loop = asyncio.get_running_loop()
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._closed = False
        self._thread = threading.Thread(target=self._spin, name="ros", daemon=True)

    def open(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._executor.create_task(int)  # waking is not enough: spin_once returns only after work
        self._thread.join()

    async def flush(self) -> None:
        """Returns once the executor has dealt with what it was given, and what followed from it."""
        for _ in range(_HANDOVERS):
            passed = asyncio.Event()
            self._executor.create_task(self.post, passed.set)
            await passed.wait()

    def post(self, callback: Callable[..., object], *arguments: Any) -> None:
        """Call this on the loop, in the order of posting."""
        self._loop.call_soon_threadsafe(callback, *arguments)

    def run(self, coroutine: Coroutine[Any, Any, Any]) -> "Future[Any]":
        """Run a coroutine on the loop. An rclpy callback can await the future."""
        answer: Future[Any] = Future(executor=self._executor)
        # Scheduling a callback is what wakes the executor, to resume whoever awaits.
        answer.add_done_callback(lambda _: None)

        def relay(task: Any) -> None:
            if task.cancelled():
                return
            if error := task.exception():
                answer.set_exception(error)
            else:
                answer.set_result(task.result())

        asyncio.run_coroutine_threadsafe(coroutine, self._loop).add_done_callback(relay)
        return answer

    def _spin(self) -> None:
        while not self._closed:
            try:
                self._executor.spin_once()
            except ExternalShutdownException:
                return
            except Exception:
                # Answering a client that has vanished raises, and must not deafen the node.
                self._node.get_logger().error(traceback.format_exc())
