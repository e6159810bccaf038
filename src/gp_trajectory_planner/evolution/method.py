"""What the loop needs from a method, and what a method gets to work with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ..airspace.airspace import Airspace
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
    alone: bool = True  # no other leg is waiting for its first path


class Palette(Protocol):
    """In the search for a front, the tastes that a leg's individuals can have."""

    ends: list[Any]  # the objective's own, then one for each cost alone
    varied: Callable[[Any], Any]  # a child's, from its parent's or from None

    def course(self, taste: Any) -> Course:
        """The leg, priced to a taste."""


class Method(ABC):
    """A kind of tree, with its operators and its evaluation.

    All randomness comes from `rng`, rolled on the calling thread.
    """

    restart_after = 0  # generations without a gain before the population starts afresh; 0: never
    streams = False  # whether `offspring` takes an iterator, and so starts during the selection

    def __init__(self, leg: Leg, pool: ThreadPool) -> None:
        self.leg, self.pool = leg, pool
        self.evaluations = 0
        # If set, it is given all new individuals, and replaces their fitness by that of a flight.
        self.examine: Callable[[list[Any]], None] | None = None
        self.palette: Palette | None = None  # if set, selection is by the individuals' `costs`

    @abstractmethod
    def first_generation(self, known: Sequence[Floats]) -> list[Any]:
        """Evaluated individuals. `known` is what `warm_start` gave in an earlier search."""

    @abstractmethod
    def offspring(self, parents: Any) -> list[Any]:
        """As many evaluated individuals, bred from a list of parents, which stay unchanged."""

    @abstractmethod
    def path(self, individual: Any) -> Floats:
        """An individual's polyline, from exactly the start to exactly the goal."""

    @abstractmethod
    def parse(self, expression: str) -> Any:
        """The individual that `str` wrote, ready for `path`."""

    def warm_start(self, population: list[Any]) -> list[Floats]:
        """What a later search, from another start, could begin with."""
        return []

    def is_gain(self, old: float, new: float) -> bool:
        """Whether an improvement is large enough to renew the search's patience."""
        return new < old
