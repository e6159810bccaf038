"""What differs between PX4 and ArduPilot, and the state that either reports."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pyproj import Geod

Pair = tuple[float, float]

_PX4_SPHERE = Geod(a=6_371_000, f=0)
_ARDUPILOT_DEGREE = math.radians(6_378_100)  # metres


@dataclass(frozen=True)
class Origin:
    """The place on Earth of an autopilot's local point 0, 0, 0."""

    longitude: float
    latitude: float
    altitude: float | None = None  # metres above sea level, if the link tells


@dataclass(frozen=True)
class Firmware:
    """`to_lonlat` and `from_lonlat` are its own projection, of metres east and north."""

    name: str
    external_mode: str  # the flight mode in which it obeys setpoints
    external_mode_number: int  # the first custom parameter of MAV_CMD_DO_SET_MODE
    needs_takeoff_command: bool  # on the ground it ignores setpoints, and they cancel a take-off
    to_lonlat: Callable[[Origin, float, float], Pair]
    from_lonlat: Callable[[Origin, float, float], Pair]


@dataclass(frozen=True, kw_only=True)
class AutopilotState:
    """The newest report of an autopilot, over any link. None stands for "not known"."""

    firmware: Firmware | None = None
    armed: bool = False
    mode: str = ""
    landed: bool | None = None
    origin: Origin | None = None
    complaint: str = ""  # its last warning, which usually says why it will not arm

    @property
    def in_external_mode(self) -> bool:
        return self.mode in (PX4.external_mode, ARDUPILOT.external_mode)

    @property
    def obeys_setpoints(self) -> bool:
        return self.armed and self.in_external_mode


def _px4_to_lonlat(origin: Origin, east: float, north: float) -> Pair:
    """The azimuthal equidistant projection on a sphere."""
    azimuth, distance = math.degrees(math.atan2(east, north)), math.hypot(east, north)
    return _PX4_SPHERE.fwd(origin.longitude, origin.latitude, azimuth, distance)[:2]


def _px4_from_lonlat(origin: Origin, longitude: float, latitude: float) -> Pair:
    azimuth, _, distance = _PX4_SPHERE.inv(origin.longitude, origin.latitude, longitude, latitude)
    return distance * math.sin(math.radians(azimuth)), distance * math.cos(math.radians(azimuth))


def _ardupilot_to_lonlat(origin: Origin, east: float, north: float) -> Pair:
    """Degrees scaled on a sphere, those of longitude at the mean of the two latitudes."""
    latitude = origin.latitude + north / _ARDUPILOT_DEGREE
    return _wrapped(origin.longitude + east / _degree_of_longitude(origin, latitude)), latitude


def _ardupilot_from_lonlat(origin: Origin, longitude: float, latitude: float) -> Pair:
    east = _wrapped(longitude - origin.longitude) * _degree_of_longitude(origin, latitude)
    return east, (latitude - origin.latitude) * _ARDUPILOT_DEGREE


def _degree_of_longitude(origin: Origin, latitude: float) -> float:
    return _ARDUPILOT_DEGREE * max(math.cos(math.radians(origin.latitude + latitude) / 2), 0.01)


def _wrapped(longitude: float) -> float:
    return math.remainder(longitude, 360)


PX4 = Firmware("PX4", "OFFBOARD", 6, False, _px4_to_lonlat, _px4_from_lonlat)
ARDUPILOT = Firmware("ArduPilot", "GUIDED", 4, True, _ardupilot_to_lonlat, _ardupilot_from_lonlat)
