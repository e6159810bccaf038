"""A headless Gazebo server with the zones and a quadrotor, stepped from outside."""

import shutil
import socket
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from xml.etree.ElementTree import SubElement

import numpy as np

from ...airspace.zone import Zone
from ...arrays import Floats, Point
from ...formats.sdf import World, add_values, build_world, model_name
from .quadrotor import GRAVITY, ROTORS, State, body_model
from .sandbox import failure, sandboxed

PERIOD = 0.01  # seconds of simulated time between two commands
_STEPS_PER_PERIOD = 4
_PATIENCE = 600.0  # seconds for Gazebo to answer; a city takes minutes to load


class Gazebo:
    """The simulation. Its time stands still between calls of `step`. Close it when done."""

    def __init__(
        self, zones: Sequence[Zone], start: Point, bridge: Path, *, ground: float, top: float
    ) -> None:
        self._names = {model_name(n, zone): zone.id for n, zone in enumerate(zones) if zone.id}
        # Gazebo still drops one outline in thousands by chance, and another in another frame.
        for yaw in (0.1, 0.2, 0.3, 0.4):
            world = build_world(zones, ground=ground, top=top, near=start, yaw=yaw)
            _add_vehicle(world, start)
            self._start(world, bridge)
            if b"Unable to create polyline" not in self._log.read_bytes():
                return
            self.close()
        raise failure("Gazebo could not build every zone, so it would miss contacts")

    def step(self, thrusts: Floats) -> State:
        """Hold these rotor thrusts, in newtons, for one period."""
        self.state = self._receive(" ".join(map(repr, thrusts.tolist())).encode() + b"\n")
        return self.state

    def close(self) -> None:
        self._cleanup.close()

    def _start(self, world: World, bridge: Path) -> None:
        self._origin = np.array(world.origin)
        with ExitStack() as stack:
            work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gp-gazebo-")))
            (work / "world.sdf").write_text(world.text(), encoding="utf-8")
            shutil.copy(bridge, work / "bridge.so")
            self._log = work / "gazebo.log"
            self._socket, theirs = socket.socketpair()
            stack.enter_context(self._socket).settimeout(_PATIENCE)
            self._lines = stack.enter_context(self._socket.makefile("rb"))
            command = sandboxed(work, "gzserver", "--verbose", "/work/world.sdf")
            with theirs, self._log.open("wb") as log:
                server = subprocess.Popen(
                    command, stdin=theirs.fileno(), stdout=log, stderr=log, start_new_session=True
                )
            stack.callback(self._stop, server)
            self.state = self._receive()
            self._cleanup = stack.pop_all()

    def _receive(self, command: bytes = b"") -> State:
        try:
            self._socket.sendall(command)
            line = self._lines.readline().decode()
        except OSError:
            line = ""
        if not line.endswith("\n"):
            raise failure("Gazebo stopped answering:", self._log.read_text(errors="replace"))
        words = line.split()
        values = np.array(words[:14], dtype=float)
        return State(
            time=float(values[0]),
            position=values[1:4] + self._origin,
            orientation=values[4:8],
            velocity=values[8:11],
            body_rates=values[11:14],
            touching=tuple(self._names.get(model, model) for model in words[14:]),
        )

    def _stop(self, server: subprocess.Popen[bytes]) -> None:
        self._socket.shutdown(socket.SHUT_RDWR)
        try:
            server.wait(timeout=2)
        except subprocess.TimeoutExpired:  # still loading, so not yet reading the socket
            server.kill()
            server.wait()


def _add_vehicle(world: World, start: Point) -> None:
    add_values(world.element, gravity=(0, 0, -GRAVITY))
    physics = SubElement(world.element, "physics", type="ode")
    add_values(physics, max_step_size=PERIOD / _STEPS_PER_PERIOD, real_time_update_rate=0)
    model = body_model(np.subtract(start, world.origin).tolist())
    plugin = SubElement(model, "plugin", name="bridge", filename="/work/bridge.so")
    add_values(plugin, steps_per_period=_STEPS_PER_PERIOD)
    for x, y, twist in ROTORS:
        add_values(SubElement(plugin, "rotor"), position=(x, y, 0), twist=twist)
    world.element.append(model)
