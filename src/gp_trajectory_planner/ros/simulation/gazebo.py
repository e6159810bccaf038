"""A headless Gazebo server with the zones and the quadrotors, stepped from outside."""

import json
import socket
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import SubElement

import numpy as np

from ...airspace.zone import Zone
from ...arrays import Floats, Point
from ...formats.sdf import DEFAULT_TOP, World, add_values, document, model_name
from .install import Installation, failure
from .quadrotor import GRAVITY, State, add_system, quadrotor_model

PERIOD = 0.01  # seconds of simulated time in a step of the physics, and between two commands

_PATIENCE = 600.0  # seconds for Gazebo to answer; a city takes minutes to load


@dataclass(frozen=True)
class Scenery:
    """What the vehicles fly in."""

    zones: Sequence[Zone] = ()
    ground: float = 0.0
    top: float = DEFAULT_TOP  # where zones without a ceiling end
    wind: Sequence[float] = (0.0, 0.0)  # towards x and y, in m/s
    # Under bullet-featherstone the rotors meet no drag from the vehicle's own speed.
    engine: str = "dartsim"


class Gazebo:
    """The simulation. Its time stands still between calls of `step`. Close it when done."""

    def __init__(
        self, installation: Installation, scenery: Scenery, starts: Mapping[str, Point]
    ) -> None:
        vehicles = {f"vehicle_{number}": name for number, name in enumerate(starts)}
        self._names, self._zones = dict(vehicles), 0
        self._periods, self._new_models = 0, list[str]()
        near = next(iter(starts.values()))
        self._world = World(scenery.zones, ground=scenery.ground, top=scenery.top, near=near)
        for zone in scenery.zones:
            self._remember(zone)
        _add_physics(self._world, scenery)
        for model, name in vehicles.items():
            position = np.subtract(starts[name], self._world.origin).tolist()
            self._world.element.append(quadrotor_model(model, position))
        with ExitStack() as stack:
            work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gp-gazebo-")))
            self._log, self._file = work / "gazebo.log", work / "airspace.sdf"
            self._world.save(self._file)
            self._socket, theirs = socket.socketpair()
            stack.enter_context(self._socket).settimeout(_PATIENCE)
            self._lines = stack.enter_context(self._socket.makefile("rb"))
            with theirs, self._log.open("wb") as log:
                self.server = subprocess.Popen(
                    installation.command("--world", str(self._file), "--vehicles", *vehicles),
                    env=installation.environment() | {"GZ_HOMEDIR": str(work)},
                    stdin=theirs.fileno(),
                    stdout=theirs.fileno(),
                    stderr=log,
                    start_new_session=True,
                )
            stack.callback(self._stop)
            self.states = self._receive()
            # Gazebo flies on without a shape or a plugin that it cannot load, and would then
            # miss contacts.
            if errors := [line for line in self._logged().splitlines() if "[error]" in line]:
                raise failure("Gazebo could not build the world:", "\n".join(errors))
            self._cleanup = stack.pop_all()

    def step(self, rotor_speeds: Sequence[Floats]) -> list[State]:
        """Hold these speeds, in rad/s and one row for each vehicle, for one period."""
        order = json.dumps([[speeds.tolist() for speeds in rotor_speeds], self._new_models])
        self._periods, self._new_models = self._periods + 1, []
        self.states = self._receive(order.encode() + b"\n")
        return self.states

    def add(self, zone: Zone) -> None:
        """The zone is solid from the next step on."""
        model = self._world.save_model(self._zones, zone, self._file.parent)
        self._new_models.append(document(model))
        self._remember(zone)

    def close(self) -> None:
        self._cleanup.close()

    def _remember(self, zone: Zone) -> None:
        model = model_name(self._zones, zone)
        self._names[model], self._zones = zone.id or model, self._zones + 1

    def _receive(self, order: bytes = b"") -> list[State]:
        try:
            self._socket.sendall(order)
            line = self._lines.readline()
        except OSError:
            line = b""
        if not line.endswith(b"\n"):
            raise failure("Gazebo stopped answering:", self._logged())
        rows, touched = json.loads(line)
        return [
            State(
                time=self._periods * PERIOD,
                position=row[:3] + self._world.origin,
                orientation=row[3:7],
                velocity=row[7:10],
                spin=row[10:],
                touching=tuple(dict.fromkeys(self._names.get(model, model) for model in models)),
            )
            for row, models in zip(np.array(rows), touched, strict=True)
        ]

    def _logged(self) -> str:
        return self._log.read_text(errors="replace").replace("[Err]", "[error]")

    def _stop(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        try:
            self.server.wait(timeout=2)
        except subprocess.TimeoutExpired:  # still loading, so not yet reading the socket
            self.server.kill()
            self.server.wait()


def _add_physics(world: World, scenery: Scenery) -> None:
    element = world.element
    add_values(element, gravity=(0, 0, -GRAVITY))
    add_values(SubElement(element, "wind"), linear_velocity=(*scenery.wind, 0))
    physics = SubElement(element, "physics", type="ignored")
    add_values(physics, max_step_size=PERIOD, real_time_factor=0)
    engine = SubElement(add_system(element, "physics"), "engine")
    add_values(engine, filename=f"gz-physics-{scenery.engine}-plugin")
    add_system(element, "contact")
    add_system(element, "user-commands")
