"""The one flat type of all settings. Flags, ROS parameters and the reference follow from it."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, TypeVar

from ..errors import PlannerError, Status
from .parts import MAX_TREE_HEIGHT, CheckSettings, SearchSettings, VehicleSettings
from .spec import AUTO, METHOD_DEFAULTS, Spec

__all__ = [
    "AUTO",
    "MAX_TREE_HEIGHT",
    "SPECS",
    "CheckSettings",
    "SearchSettings",
    "Settings",
    "Spec",
    "VehicleSettings",
    "part_of",
]

Part = TypeVar("Part", CheckSettings, VehicleSettings, SearchSettings)

_LEAST_JERK = 0.01  # m/s^3
_ORDERED = (
    ("min_altitude", "max_altitude"),
    ("min_agl", "max_agl"),
    ("initial_min_height", "initial_max_height"),
    ("initial_max_height", "max_tree_height"),
    ("mutation_min_height", "mutation_max_height"),
    ("mutation_min_height", "max_tree_height"),
)


@dataclass(frozen=True, kw_only=True)
class Settings(SearchSettings, VehicleSettings):
    """How to plan. A bad value raises PlannerError when the settings are made."""

    def __post_init__(self) -> None:
        for spec in SPECS:
            object.__setattr__(self, spec.name, spec.checked(getattr(self, spec.name)))
        for low, high in _ORDERED:
            if getattr(self, low) > getattr(self, high):
                raise PlannerError(
                    Status.INVALID_REQUEST,
                    f"{low} ({getattr(self, low):g}) is above {high} ({getattr(self, high):g})",
                )
        for conflict in self._conflicts():
            raise PlannerError(Status.INVALID_REQUEST, conflict)

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with these changes. An unknown name is refused, with the nearest known one."""
        names = [spec.name for spec in SPECS]
        for name in changes:
            if name not in names:
                near = difflib.get_close_matches(str(name), names, n=1)
                hint = f"; did you mean {near[0]}?" if near else ""
                raise PlannerError(Status.INVALID_REQUEST, f"unknown setting {name!r}{hint}")
        return replace(self, **changes)

    def resolved(self) -> "Settings":
        """A copy with the method's own value in place of every AUTO."""
        return self.updated({name: self._value(name) for name in METHOD_DEFAULTS})

    def _value(self, name: str) -> float:
        if getattr(self, name) != AUTO:
            return getattr(self, name)
        own = METHOD_DEFAULTS[name][self.method]
        return min(own, self._value("population") - 1) if name == "hall_of_fame" else own

    def _conflicts(self) -> Iterator[str]:
        """Why values that are each allowed cannot hold together."""
        elite, population = self._value("hall_of_fame"), self._value("population")
        if self.elitism and elite >= population:
            yield (
                f"with elitism, hall_of_fame ({elite}) must be below population ({population}), "
                "or nothing is bred"
            )
        if self.curve_end - self.curve_start < 1e-6:
            yield f"curve_end ({self.curve_end:g}) must be above curve_start ({self.curve_start:g})"
        if len(self.power_speeds) != len(self.power_watts):
            yield (
                f"power_speeds has {len(self.power_speeds)} values, "
                f"and power_watts has {len(self.power_watts)}"
            )
        if any(slower >= faster for slower, faster in pairwise(self.power_speeds)):
            yield f"power_speeds must rise, and {self.power_speeds} does not"
        if 0 < self.max_jerk < _LEAST_JERK:
            yield f"max_jerk must be 0 or at least {_LEAST_JERK:g} m/s^3, not {self.max_jerk:g}"
        if len(self.front) == 1 or len(set(self.front)) < len(self.front):
            yield f"front needs two or three different costs, not {', '.join(self.front)}"
        if self.method == "paper" and self.shapes_flight:
            more = (name for name in ("front", "max_energy", "max_jerk") if getattr(self, name))
            asked = next(more, f"objective {self.objective}")
            yield f"method paper only finds a short line, as published; {asked} needs another"
        nodes, most = 2 ** (self.initial_min_height + 1) - 1, self._value("max_tree_size")
        if self.method != "paper":
            if self.dimensions != 3:
                yield f"dimensions {self.dimensions} needs method paper, not {self.method}"
            if self.validator != "compiled":
                yield f"validator {self.validator} needs method paper, not {self.method}"
        elif nodes > most:
            yield (
                f"a tree of initial_min_height ({self.initial_min_height}) can have {nodes} nodes, "
                f"more than max_tree_size ({most})"
            )


SPECS: tuple[Spec, ...] = tuple(Spec(f.name, f.default, **f.metadata) for f in fields(Settings))


def part_of(settings: Settings, part: type[Part]) -> Part:
    """The values of one part alone, to hand to a layer."""
    return part(**{field.name: getattr(settings, field.name) for field in fields(part)})
