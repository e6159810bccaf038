"""Gazebo's server, in lockstep with the process that started it.

Gazebo's bindings belong to a Python of their own, so this script imports nothing of ours. After
each step it writes one line of JSON, and then waits for one: the rotors' speeds, and any model
to add. So no load on the machine can come between a vehicle and its controller.
"""

import argparse
import fcntl
import importlib
import json
import os
import socket
import struct
import sys
from collections import deque
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

# The suffixes of these packages in Jetty and later, in Ionic, and in Harmonic.
_PACKAGES = ("math", "msgs", "transport", "sim")
_RELEASES = (("", "", "", ""), ("8", "11", "14", "9"), ("7", "10", "13", "8"))
_MESSAGES = {
    "actuators": "Actuators",
    "boolean": "Boolean",
    "contacts": "Contacts",
    "entity_factory": "EntityFactory",
}
_SIOCSIFFLAGS, _IFF_UP = 0x8914, 1  # from linux/sockios.h and linux/if.h


def bindings() -> SimpleNamespace:
    for suffixes in _RELEASES:
        with suppress(ImportError):
            gz = {
                name: importlib.import_module(f"gz.{name}{suffix}")
                for name, suffix in zip(_PACKAGES, suffixes, strict=True)
            }
            for file, kind in _MESSAGES.items():
                module = importlib.import_module(f"{gz['msgs'].__name__}.{file}_pb2")
                gz[kind] = getattr(module, kind)
            return SimpleNamespace(**gz)
    sys.exit(f"{sys.executable} lacks the bindings of Gazebo Harmonic or later")


class Stepper:
    def __init__(self, gz: SimpleNamespace, names: list[str]) -> None:
        self._gz, self._names = gz, names
        self._answers = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)  # Gazebo's own words go to the log
        self._node = gz.transport.Node()
        self._motors = [self._node.advertise(f"/{name}/motors", gz.Actuators) for name in names]
        self._touched: list[deque[str]] = [deque() for _ in names]
        for name, touched in zip(names, self._touched, strict=True):
            self._node.subscribe(gz.Contacts, f"/{name}/contacts", partial(_note, name, touched))
        self._bodies: list[Any] = []

    def before_step(self, info: Any, ecm: Any) -> None:
        if not self._bodies:
            self._find_bodies(ecm)
            return  # they have no state before the first step
        rows = [_motion(body, ecm) for body in self._bodies]
        touched = [[queue.popleft() for _ in range(len(queue))] for queue in self._touched]
        with suppress(BrokenPipeError):
            print(json.dumps([rows, touched]), file=self._answers, flush=True)
        if not (line := sys.stdin.readline()):
            os._exit(0)
        speeds, models = json.loads(line)
        for motors, velocity in zip(self._motors, speeds, strict=True):
            motors.publish(self._gz.Actuators(velocity=velocity))
        for model in models:
            self._create(model)

    def _find_bodies(self, ecm: Any) -> None:
        sim = self._gz.sim
        world = sim.World(sim.world_entity(ecm))
        self._world_name = world.name(ecm)
        for name in self._names:
            body = sim.Link(sim.Model(world.model_by_name(ecm, name)).link_by_name(ecm, "body"))
            body.enable_velocity_checks(ecm, True)
            self._bodies.append(body)

    def _create(self, model: str) -> None:
        gz, service = self._gz, f"/world/{self._world_name}/create"
        order = gz.EntityFactory(sdf=model)
        sent, answer = self._node.request(service, order, gz.EntityFactory, gz.Boolean, 60_000)
        if not (sent and answer.data):
            print("Gazebo refused a new model", file=sys.stderr, flush=True)
            os._exit(1)


def _motion(body: Any, ecm: Any) -> list[float]:
    """Position, orientation, velocity and angular velocity, all in the world's frame."""
    pose = body.world_pose(ecm)
    turn, numbers = pose.rot(), [pose.x(), pose.y(), pose.z()]
    numbers += turn.w(), turn.x(), turn.y(), turn.z()
    for vector in (body.world_linear_velocity(ecm), body.world_angular_velocity(ecm)):
        numbers += vector.x(), vector.y(), vector.z()
    return numbers


def _note(name: str, touched: deque[str], message: Any) -> None:
    for contact in message.contact:
        models = (side.name.partition("::")[0] for side in (contact.collision1, contact.collision2))
        touched.append(next((model for model in models if model != name), "") or "something")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--probe", action="store_true", help="only see whether this can run")
    parser.add_argument("--own-network", action="store_true", help="switch its loopback on")
    parser.add_argument("--world")
    parser.add_argument("--vehicles", nargs="*")
    options = parser.parse_args()
    if options.own_network:
        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
    gz = bindings()
    if options.probe:
        return
    stepper = Stepper(gz, options.vehicles)
    fixture = gz.sim.TestFixture(options.world)
    fixture.on_pre_update(stepper.before_step)
    fixture.finalize()
    fixture.server().run(True, 0, False)


if __name__ == "__main__":
    main()
