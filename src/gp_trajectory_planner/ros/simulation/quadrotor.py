"""The simulated vehicle: its body as SDF, and the controller that gives its rotors' thrusts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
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
# x and y in metres, and the yaw torque per newton of thrust.
ROTORS = [(0.13, 0.13, -0.016), (-0.13, 0.13, 0.016), (-0.13, -0.13, -0.016), (0.13, -0.13, 0.016)]

_MIXER = np.linalg.inv([[1, y, -x, twist] for x, y, twist in ROTORS]).T
_MAX_TILT = math.radians(40)
# Critically damped, at these rates in rad/s.
_POSITION_RATE = 2.5
_ATTITUDE_RATES = np.array([18.0, 18.0, 3.0])


@dataclass(frozen=True)
class State:
    """The vehicle at one instant of simulated time, in the map's frame."""

    time: float
    position: Floats
    orientation: Floats  # w, x, y, z
    velocity: Floats
    body_rates: Floats
    touching: tuple[str, ...] = ()  # since the state before

    @property
    def rotation(self) -> Floats:
        return quat2mat(self.orientation)


def body_model(position: Sequence[float]) -> Element:
    """One rigid link, free to fall."""
    model = Element("model", name="quadrotor")
    add_values(model, pose=(*position, 0, 0, 0), allow_auto_disable=0)
    link = SubElement(model, "link", name="body")
    inertial = SubElement(link, "inertial")
    add_values(inertial, mass=MASS)
    add_values(SubElement(inertial, "inertia"), ixx=INERTIA[0], iyy=INERTIA[1], izz=INERTIA[2])
    for role in ("collision", "visual"):
        add_values(add_shape(link, role, role, "cylinder"), radius=RADIUS, length=HEIGHT)
    return model


def rotor_thrusts(state: State, setpoint: tuple[Floats, Floats, Floats], heading: float) -> Floats:
    """Tilt towards the acceleration that closes on the setpoint, and push along the body's axis.

    The setpoint is a position, a velocity and an acceleration.
    """
    position, velocity, acceleration = setpoint
    wanted = (
        acceleration
        + _POSITION_RATE**2 * (position - state.position)
        + 2 * _POSITION_RATE * (velocity - state.velocity)
    )
    wanted[2] = np.clip(wanted[2] + GRAVITY, 0.2 * GRAVITY, 1.8 * GRAVITY)
    sideways = wanted[2] * math.tan(_MAX_TILT)
    wanted[:2] *= sideways / max(math.hypot(*wanted[:2]), sideways)

    rotation = state.rotation
    forward, left, up = wanted @ rotation
    yaw = math.remainder(heading - math.atan2(rotation[1, 0], rotation[0, 0]), math.tau)
    # Yaw comes from the rotors' drag alone, so a large error must not use up their thrust.
    errors = np.array([math.atan2(-left, up), math.atan2(forward, up), np.clip(yaw, -0.6, 0.6)])
    torque = INERTIA * (_ATTITUDE_RATES**2 * errors - 2 * _ATTITUDE_RATES * state.body_rates)
    return np.clip(_MIXER @ np.append(MASS * up, torque), 0, MAX_THRUST)
