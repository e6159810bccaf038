"""What the loop needs from a method, and what a method gets to work with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ..airspace.airspace import Airspace
from ..airspace.check import check_path
from ..airspace.space import Space
from ..arrays import Floats
from ..curves.course import Course
from ..settings import SearchSettings, VehicleSettings
from .thread_pool import ThreadPool


@dataclass(frozen=True)
class Leg:
    """The problem between two neighbouring points of a request."""

    airspace: Airspace
    vehicle: VehicleSettings
    settings: SearchSettings  # resolved: no AUTO is left
    course: Course
    space: Space  # a little stricter than the settings, so that a path survives being rounded
    exact_space: Space
    is_optimised: bool = False  # whether a tree is a guide for the optimiser, or the path itself
    weights: "LegWeights | None" = None  # for a front, whose trees each carry objective weights


class LegWeights(Protocol):
    """In the search for a front, the objective weights that a leg's individuals can carry."""

    ends: list[Any]  # the objective's own, then one for each cost alone
    varied: Callable[[Any], Any]  # a child's, from its parent's or from None

    def course(self, weights: Any) -> Course:
        """The leg, priced by these weights."""


class Method(ABC):
    """A kind of tree, with its operators and its evaluation.

    All randomness comes from `rng`, on the calling thread, or from seeds drawn there.
    """

    restart_after = 0  # generations without a gain before the population starts afresh; 0: never
    streams = False  # whether `offspring` takes an iterator, and so starts during the selection

    def __init__(self, leg: Leg, pool: ThreadPool) -> None:
        self.leg, self.pool = leg, pool
        self.evaluations = 0
        self.is_exhausted = False  # whether more generations could find nothing better
        self.fault = ""  # if it knows why no route is valid: words that follow "the flight"

    def seeds(self, known: Sequence[Floats]) -> Iterator[list[Any]]:
        """The first generation in batches, so that the first can be flown before the next is made.

        `known` is what `warm_start` gave in an earlier search.
        """
        yield self.first_generation(known)

    def first_generation(self, known: Sequence[Floats]) -> list[Any]:
        """Individuals with their fitness, for a method whose `seeds` come all at once."""
        raise NotImplementedError

    @property
    def still_to_gain(self) -> float:
        """The share of the best cost that new trees can be expected to save, if that is known."""
        return 0.0

    @abstractmethod
    def offspring(self, parents: Any) -> list[Any]:
        """As many evaluated individuals, bred from a list of parents, which stay unchanged."""

    @abstractmethod
    def path(self, individual: Any) -> Floats:
        """An individual's polyline, from exactly the start to exactly the goal."""

    @abstractmethod
    def parse(self, expression: str) -> Any:
        """The individual that `str` wrote, ready for `path`."""

    def is_valid(self, individual: Any) -> bool:
        """Whether an individual that the method takes for clear passes the exact check."""
        rules = replace(self.leg.vehicle, vertical_legs=False, escape_clearance=False)
        return not check_path(self.leg.airspace, self.path(individual), rules)

    def learn(self, individuals: list[Any]) -> list[Any]:
        """The individuals after the evaluator has seen them, with what their flights taught."""
        return individuals

    def warm_start(self, population: list[Any]) -> list[Floats]:
        """What a later search, from another start, could begin with."""
        return []

    def is_gain(self, old: float, new: float) -> bool:
        """Whether an improvement is large enough to renew the search's patience."""
        return new < old
