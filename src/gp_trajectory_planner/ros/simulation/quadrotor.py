"""The simulated vehicle: its figures, its state, and its model with Gazebo's own rotors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from transforms3d.quaternions import quat2mat

from ...arrays import Floats
from ...formats.sdf import add_shape, add_values

GRAVITY = 9.80665
MASS = 1.2  # kg
INERTIA = np.array([0.012, 0.012, 0.022])  # kg m^2
RADIUS, HEIGHT = 0.3, 0.12  # metres: the disc that collides, rotors included
MAX_THRUST = 7.5  # newtons a rotor
THRUST_CONSTANT = 8.5e-6  # newtons for a squared rad/s
MOTOR_LAG = 0.02  # seconds
# x and y in metres, and the yaw torque per newton of thrust.
ROTORS = [(0.13, 0.13, -0.016), (-0.13, 0.13, 0.016), (-0.13, -0.13, -0.016), (0.13, -0.13, 0.016)]

_ROTOR_MASS = 0.005  # kg
_ROTOR_DRAG = 8e-5  # newtons for a rad/s and a m/s of air across the disc
_SLOWDOWN = 20  # The rotors' links turn this much slower than the rotors, to suit the time step.


@dataclass(frozen=True)
class State:
    """The vehicle at one instant of simulated time, in the map's frame."""

    time: float
    position: Floats
    orientation: Floats  # w, x, y, z
    velocity: Floats
    spin: Floats  # the angular velocity
    touching: tuple[str, ...] = ()  # since the state before

    @cached_property
    def rotation(self) -> Floats:
        return quat2mat(self.orientation)

    @property
    def body_rates(self) -> Floats:
        return self.spin @ self.rotation


def quadrotor_model(name: str, position: Sequence[float]) -> Element:
    """It takes its rotors' speeds on /NAME/motors, and tells what it hits on /NAME/contacts."""
    model = Element("model", name=name)
    add_values(model, pose=(*position, 0, 0, 0), allow_auto_disable=0)
    body = _link(model, "body", MASS - len(ROTORS) * _ROTOR_MASS, INERTIA.tolist())
    for role in ("collision", "visual"):
        add_values(add_shape(body, role, role, "cylinder"), radius=RADIUS, length=HEIGHT)
    sensor = SubElement(body, "sensor", name="touch", type="contact")
    add_values(SubElement(sensor, "contact"), collision="collision", topic=f"/{name}/contacts")
    for number, (x, y, twist) in enumerate(ROTORS):
        rotor = f"rotor_{number}"
        add_values(_link(model, rotor, _ROTOR_MASS, [2e-5, 2e-5, 4e-5]), pose=(x, y, 0, 0, 0, 0))
        joint = SubElement(model, "joint", name=f"{rotor}_joint", type="revolute")
        add_values(joint, parent="body", child=rotor)
        add_values(SubElement(joint, "axis"), xyz=(0, 0, 1))
        add_values(
            add_system(model, "multicopter-motor-model"),
            robotNamespace=name,
            commandSubTopic="motors",
            actuator_number=number,
            jointName=f"{rotor}_joint",
            linkName=rotor,
            motorType="velocity",
            turningDirection="cw" if twist > 0 else "ccw",
            timeConstantUp=MOTOR_LAG,
            timeConstantDown=MOTOR_LAG,
            maxRotVelocity=math.sqrt(MAX_THRUST / THRUST_CONSTANT),
            motorConstant=repr(THRUST_CONSTANT),
            momentConstant=abs(twist),
            rotorDragCoefficient=repr(_ROTOR_DRAG),
            rollingMomentCoefficient=0,
            rotorVelocitySlowdownSim=_SLOWDOWN,
        )
    return model


def add_system(parent: Element, name: str) -> Element:
    """Load one of Gazebo's own plugins, and return the element for its options."""
    kind = name.title().replace("-", "")
    return SubElement(
        parent, "plugin", filename=f"gz-sim-{name}-system", name=f"gz::sim::systems::{kind}"
    )


def _link(model: Element, name: str, mass: float, inertia: Sequence[float]) -> Element:
    link = SubElement(model, "link", name=name)
    inertial = SubElement(link, "inertial")
    add_values(inertial, mass=mass)
    add_values(SubElement(inertial, "inertia"), ixx=inertia[0], iyy=inertia[1], izz=inertia[2])
    return link
