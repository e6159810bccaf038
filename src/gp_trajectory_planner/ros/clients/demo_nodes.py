"""The real nodes as child processes, for the commands that bring their own ROS graph."""

import ctypes
import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...errors import PlannerError, Status
from ...settings import Settings
from ..interfaces import PACKAGE
from .client import PlanClient

_START_TIMEOUT = 600.0  # s; the first start compiles the planner, perhaps on a busy machine
_STOP_TIMEOUT = 10.0  # s
_POLL = 0.5  # s between looks at whether a node has died
_COMMON_TOPICS = ("/clock", "/traffic")
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h


@dataclass(frozen=True)
class _Child:
    name: str
    process: subprocess.Popen[bytes]
    log: IO[bytes]

    def failure(self, what: str) -> PlannerError:
        self.log.seek(0)
        last = self.log.read().decode(errors="replace").splitlines()[-12:]
        return PlannerError(Status.UNKNOWN, "\n".join([f"{self.name} {what}", *last]))


@contextmanager
def running_nodes(
    map_file: Path | None, settings: Settings, *, parameters: Mapping[str, Any] | None = None
) -> Iterator[Node]:
    """Start the planner, and a map node if there is a map file, and end them afterwards.

    Yields a node in their namespace once the planner is warm and holds that map. `parameters`
    are the planner's own, beyond the settings.
    """
    wanted = {"planner_node": {**asdict(settings), **(parameters or {})}}
    if map_file is not None:
        wanted["map_node"] = {"map": str(map_file)}
    with running_stacks([wanted]) as (node,):
        yield node


@contextmanager
def running_stacks(stacks: Sequence[Mapping[str, Mapping[str, Any]]]) -> Iterator[list[Node]]:
    """The same for several vehicles. A stack gives the parameters of each of its executables."""
    _keep_dds_private()
    root = f"/demo_{os.getpid()}"
    namespaces = [f"{root}/uav{number}" for number in range(1, len(stacks) + 1)]
    # Two runs may draw the same domain.
    remaps = [word for topic in _COMMON_TOPICS for word in ("-r", f"{topic}:={root}{topic}")]
    with ExitStack() as exits:
        # The children come first: a process that holds DDS threads must not fork.
        children = [
            exits.enter_context(_child(name, [*remaps, "-r", f"__ns:={namespace}"], parameters))
            for namespace, stack in zip(namespaces, stacks, strict=True)
            for name, parameters in stack.items()
        ]
        rclpy.init(args=["--ros-args", *remaps], signal_handler_options=SignalHandlerOptions.NO)
        exits.callback(rclpy.try_shutdown)
        nodes = [Node("client", namespace=namespace) for namespace in namespaces]
        for node, stack in zip(nodes, stacks, strict=True):
            exits.callback(node.destroy_node)
            client = PlanClient(node)
            _wait(client.wait_until_ready, children)
            if "map" in stack.get("map_node", ()):
                _wait(client.wait_for_map, children)
        yield nodes


def _keep_dds_private() -> None:
    """A demo's path must never reach a real vehicle: stay on this machine, off its domain."""
    domains = [str(n) for n in range(20, 100) if str(n) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = secrets.choice(domains)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)


@contextmanager
def _child(name: str, remaps: list[str], parameters: Mapping[str, Any]) -> Iterator[_Child]:
    command = [sys.executable, "-m", f"{PACKAGE}.ros.{name}", "--ros-args", *remaps]
    for key, value in parameters.items():
        if value not in ((), []):  # ROS has no empty list
            command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    with tempfile.TemporaryFile("a+b") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=_ending_with_parent(),
        )
        try:
            yield _Child(name, process, log)
        finally:
            _stop(process)


def _ending_with_parent() -> Callable[[], None] | None:
    """What a child runs first, so that it ends even if this process is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_STOP_TIMEOUT)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # whatever is left of its workers
        process.wait()


def _wait(is_ready: Callable[[float], bool], children: Sequence[_Child]) -> None:
    deadline = time.monotonic() + _START_TIMEOUT
    while not is_ready(_POLL):
        for child in children:
            if child.process.poll() is not None:
                raise child.failure(f"ended with exit code {child.process.returncode}")
        if time.monotonic() > deadline:
            raise children[0].failure(f"was not ready within {_START_TIMEOUT:g} s")
