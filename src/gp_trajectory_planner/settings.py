"""Every setting, declared once. Flags, ROS parameters and the reference page follow from here."""

import difflib
import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from .errors import PlannerError, Status

AUTO = -1  # in place of a value: use the method's own
MAX_TREE_HEIGHT = 90  # Python, and so DEAP, can compile no higher tree

_METHOD_DEFAULTS: dict[str, dict[str, float]] = {
    "population": {"guided": 24, "free": 48, "paper": 1000},
    "generations": {"guided": 1_000_000, "free": 1_000_000, "paper": 1_000_000},
    "patience": {"guided": 25, "free": 200, "paper": 250},
    "crossover_rate": {"guided": 0.5, "free": 0.5, "paper": 0.5},
    "mutation_rate": {"guided": 0.6, "free": 0.6, "paper": 0.1},
    "hall_of_fame": {"guided": 3, "free": 3, "paper": 10},
    "max_tree_size": {"guided": 6000, "free": 6000, "paper": 80},
}

_ORDERED = (
    ("min_altitude", "max_altitude"),
    ("min_agl", "max_agl"),
    ("initial_min_height", "initial_max_height"),
    ("initial_max_height", "max_tree_height"),
    ("mutation_min_height", "mutation_max_height"),
    ("mutation_min_height", "max_tree_height"),
)


@dataclass(frozen=True)
class Spec:
    """What one setting means and which values it takes."""

    name: str
    default: Any
    group: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    @property
    def kind(self) -> type:
        return type(self.default)

    @property
    def automatic(self) -> bool:
        """Whether AUTO (-1) is allowed, and picks a value that suits the method."""
        return self.name in _METHOD_DEFAULTS

    def checked(self, value: object) -> Any:
        """The value in this setting's type. 5 and 5.0 are the same."""
        if self.kind is bool:
            if isinstance(value, bool):
                return value
            raise self._refusal(value, "true or false")
        if self.kind is str:
            if isinstance(value, str) and value in self.choices:
                return value
            raise self._refusal(value, "one of " + ", ".join(self.choices))
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise self._refusal(value, "a number")
        number: Any = value
        if not (self.low <= number <= self.high or (self.automatic and number == AUTO)):
            raise self._refusal(value, f"from {self.low:g} to {self.high:g} {self.unit}".strip())
        if self.kind is int and number != int(number):
            raise self._refusal(value, "a whole number")
        return self.kind(number)

    def _refusal(self, value: object, wanted: str) -> PlannerError:
        return PlannerError(Status.INVALID_REQUEST, f"{self.name} must be {wanted}, not {value!r}")


def _setting(default: Any, group: str, help: str, **limits: Any) -> Any:
    return field(default=default, metadata={"group": group, "help": help, **limits})


def _number(default: float, group: str, low: float, high: float, unit: str, help: str) -> Any:
    return _setting(default, group, help, unit=unit, low=low, high=high)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to plan. A bad value raises PlannerError when the settings are made."""

    clearance: float = _number(1.0, "airspace", 0, 1e4, "m",
        "Distance to keep from every zone, sideways, up and down.")
    min_altitude: float = _number(0.0, "airspace", -1e5, 1e5, "m",
        "Lowest z of the path.")
    max_altitude: float = _number(120.0, "airspace", -1e5, 1e5, "m",
        "Highest z of the path.")
    min_agl: float = _number(0.0, "airspace", 0, 1e5, "m",
        "Least height above the terrain, where there is one.")
    max_agl: float = _number(1e5, "airspace", 0, 1e5, "m",
        "Greatest height above the terrain, where there is one.")
    vertical_legs: bool = _setting(True, "airspace",
        "Join a start or goal below min_altitude or min_agl by a vertical take-off or landing.")
    escape_clearance: bool = _setting(False, "airspace",
        "From a start inside a zone's clearance, leave by a leg that never gets nearer.")

    min_turn_radius: float = _number(0.0, "vehicle", 0, 1e5, "m",
        "Tightest turn allowed. 0 sets no limit.")
    max_climb_angle: float = _number(90.0, "vehicle", 0.1, 90, "degrees",
        "Steepest climb or descent allowed. 90 sets no limit.")
    climb_weight: float = _number(0.0, "vehicle", 0, 1e3, "",
        "Cost of a metre climbed, on top of the path's length.")
    max_speed: float = _number(5.0, "vehicle", 0.01, 1e3, "m/s",
        "Speed limit of the timed trajectory.")
    max_acceleration: float = _number(2.0, "vehicle", 0.01, 1e3, "m/s^2",
        "Acceleration limit of the timed trajectory.")

    method: str = _setting("guided", "search",
        "guided: evolve from coarse routes. free: from random trees. paper: Kotze et al. (2024).",
        choices=("guided", "free", "paper"))
    time_limit: float = _number(1.0, "search", 0.001, 3600, "s",
        "Time allowed for one request.")
    seed: int = _number(0, "search", 0, 2**32 - 1, "",
        "Random seed. A seed and a generation count give the same path on any number of cores.")
    threads: int = _number(0, "search", 0, 256, "",
        "Cores that evaluate a generation. 0 takes those available, up to 4.")
    generations: int = _number(AUTO, "search", 0, 1_000_000, "",
        "Stop after this many generations.")
    patience: int = _number(AUTO, "search", 0, 1_000_000, "",
        "Stop after this many generations without a gain. 0 never does.")
    stop_at_first_valid: bool = _setting(False, "search",
        "Stop as soon as a valid path is known.")
    target_cost: float = _number(0.0, "search", 0, 1e12, "m",
        "Stop once a valid path's fitness is this low. 0 never does.")

    population: int = _number(AUTO, "evolution", 2, 100_000, "",
        "Individuals in a generation.")
    crossover_rate: float = _number(float(AUTO), "evolution", 0, 1, "",
        "Chance that a pair of parents trade subtrees.")
    mutation_rate: float = _number(float(AUTO), "evolution", 0, 1, "",
        "Chance that an offspring mutates.")
    hall_of_fame: int = _number(AUTO, "evolution", 1, 100_000, "",
        "How many of the best individuals are remembered.")
    elitism: bool = _setting(True, "evolution",
        "Carry the hall of fame into every generation unchanged.")
    tournament_size: int = _number(3, "evolution", 1, 1000, "",
        "Individuals in one selection tournament.")
    double_tournament: bool = _setting(False, "evolution",
        "Add a tournament on tree size to the one on fitness.")
    parsimony_size: float = _number(1.7, "evolution", 1, 2, "",
        "How strongly the size tournament favours the smaller tree.")
    fitness_first: bool = _setting(True, "evolution",
        "Hold the fitness tournament before the size tournament.")
    max_tree_size: int = _number(AUTO, "evolution", 3, 100_000, "",
        "Most nodes in a tree.")

    max_tree_height: int = _number(17, "paper", 1, MAX_TREE_HEIGHT, "",
        "Most levels below a tree's root.")
    initial_min_height: int = _number(1, "paper", 0, 12, "",
        "Least height of a tree in the first generation.")
    initial_max_height: int = _number(2, "paper", 0, 12, "",
        "Greatest height of a tree in the first generation.")
    mutation_min_height: int = _number(1, "paper", 0, 12, "",
        "Least height of the subtree that a mutation grows.")
    mutation_max_height: int = _number(3, "paper", 0, 12, "",
        "Greatest height of the subtree that a mutation grows.")
    restart_after: int = _number(30, "paper", 0, 1_000_000, "",
        "Begin afresh after this many generations without a gain of 0.1%. 0, as published, never.")
    curve_start: float = _number(0.0, "paper", -1e6, 1e6, "",
        "First value of p in the curve (p, f(p, 0), f(0, p)).")
    curve_end: float = _number(1.0, "paper", -1e6, 1e6, "",
        "Last value of p.")
    segments: int = _number(100, "paper", 2, 2000, "",
        "Straight pieces in a curve.")
    dimensions: int = _number(3, "paper", 2, 3, "",
        "2 evolves only the sideways offset, and changes altitude evenly along the way.")
    face_goal: bool = _setting(True, "paper",
        "Plot the curve towards the goal, so that up stays up. Off, as published, plots it east.")
    validator: str = _setting("compiled", "paper",
        "The test that steers the search: compiled, shapely (2.5D), delaunay or hull.",
        choices=("compiled", "shapely", "delaunay", "hull"))
    invalid_paths: str = _setting("intersection", "paper",
        "intersection: penalise by the length in zones. penalise: by a fixed sum. Or delete.",
        choices=("intersection", "penalise", "delete"))
    intersection_weight: float = _number(20.0, "paper", 0, 1e9, "",
        "Penalty for each metre of a breach, when invalid_paths is intersection.")
    invalid_penalty: float = _number(1e6, "paper", 0, 1e12, "m",
        "Penalty for any breach, when invalid_paths is penalise.")
    size_weight: float = _number(0.0, "paper", 0, 1e6, "m",
        "Fitness added for each node of a tree.")
    vertical_weight: float = _number(0.0, "paper", 0, 1e3, "",
        "Fitness added for each metre up or down.")
    flat_length: bool = _setting(False, "paper",
        "Take the length in the fitness as seen from above.")
    # fmt: on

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
        return self.updated({name: self._value(name) for name in _METHOD_DEFAULTS})

    def _value(self, name: str) -> float:
        if getattr(self, name) != AUTO:
            return getattr(self, name)
        own = _METHOD_DEFAULTS[name][self.method]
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
