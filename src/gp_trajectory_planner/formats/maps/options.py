"""What a user can say about a map that its files do not."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import PlannerError, Status
from .lengths import UNITS

File = str | os.PathLike[str]

MAX_GEOID_HEIGHT = 110.0  # metres: sea level is never further than this from the WGS84 ellipsoid


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    """The keywords of `load_map`. Each but `timed` is also a flag of the same name."""

    layer: str | Sequence[str] | None = None
    crs: str | None = None  # "local", or anything PROJ knows, for files that state none
    origin: tuple[float, float] | None = None  # longitude and latitude of the frame's 0, 0
    terrain: File | None = None
    fence: File | None = None
    ground_elevation: float | None = None  # metres above sea level of flat ground
    default_height: float | None = None  # metres
    radius: float | None = None  # metres round points and lines
    height_unit: str | None = None  # of heights that state no unit; metres if None
    swap_xy: bool = False
    allow_far: bool = False
    unknown: str | None = None  # "blocked" or "free"; blocked if None
    voxel_size: float | None = None  # metres: the side of a cloud's or a mesh's cells
    up_axis: str | None = None  # "x", "y" or "z": of meshes, whatever they state
    geoid_height: float | None = None  # metres by which sea level lies above the ellipsoid
    timed: bool = False  # whether the flight has a departure, so that hours will count

    def __post_init__(self) -> None:
        if self.origin is not None:
            self._check_origin(self.origin)
        if self.ground_elevation is not None:
            if not -500 <= self.ground_elevation <= 9000:
                raise _refusal("ground-elevation", "from -500 to 9000 m", self.ground_elevation)
            if self.terrain is not None:
                raise PlannerError(
                    Status.INVALID_REQUEST, "give --terrain or --ground-elevation, not both"
                )
        if self.default_height is not None and not self.default_height > 0:
            raise _refusal("default-height", "above 0", self.default_height)
        if self.radius is not None and not 0 < self.radius < math.inf:
            raise _refusal("radius", "finite and above 0", self.radius)
        if self.height_unit is not None and self.height_unit.lower() not in UNITS:
            raise _refusal("height-unit", "m or ft", self.height_unit)
        if self.unknown not in (None, "blocked", "free"):
            raise _refusal("unknown", "blocked or free", self.unknown)
        if self.voxel_size is not None and not 0.001 <= self.voxel_size <= 1000:
            raise _refusal("voxel-size", "from 0.001 to 1000 m", self.voxel_size)
        if self.up_axis is not None:
            if self.up_axis.lower() not in ("x", "y", "z"):
                raise _refusal("up-axis", "x, y or z", self.up_axis)
            object.__setattr__(self, "up_axis", self.up_axis.lower())
        if self.geoid_height is not None and not abs(self.geoid_height) <= MAX_GEOID_HEIGHT:
            limits = f"from -{MAX_GEOID_HEIGHT:g} to {MAX_GEOID_HEIGHT:g} m"
            raise _refusal("geoid-height", limits, self.geoid_height)

    @property
    def layers(self) -> tuple[str, ...]:
        names = [self.layer] if isinstance(self.layer, str) else self.layer or ()
        return tuple(name for name in names if name)

    @staticmethod
    def _check_origin(origin: Sequence[float]) -> None:
        if len(origin) != 2 or not (abs(origin[0]) <= 180 and abs(origin[1]) <= 90):
            raise _refusal("origin", "a longitude and then a latitude, in degrees", origin)


def _refusal(flag: str, wanted: str, value: object) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, f"--{flag} must be {wanted}, not {value!r}")
