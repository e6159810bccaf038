"""The best answer so far, and the two ways in which the legs' evolution leads to one."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from ..airspace.check import check_path
from ..evolution.loop import Evolution
from ..evolution.method import Leg, Method
from ..evolution.thread_pool import ThreadPool
from .expressions import STRAIGHT
from .flyer import Flight
from .front import Front
from .itinerary import Itinerary
from .trials import Route, Trials

# An island is one population for each leg. All but the first keep out of some zones with hours.
Runs = dict[tuple[int, int], Evolution]  # by island and leg

_ISLANDS = 4


class Answer(ABC):
    """`path` is empty until one has passed the exact check."""

    def __init__(self, itinerary: Itinerary, pool: ThreadPool) -> None:
        self._itinerary, self._pool = itinerary, pool
        self.path, self.cost, self.expression = np.empty((0, 3)), math.inf, ""
        self.flight: Callable[[], Flight] | None = None  # along `path`; it may be timed only then
        self.fault = ""  # why a clear route gave no flight
        self._seen: list[object] | None = None

    @property
    def busy(self) -> bool:
        """Whether it could still improve without a new tree."""
        return False

    def enrol(self, island: int, number: int, leg: Leg, method: Method | None) -> None:  # noqa: B027
        """Called before a leg's first generation. A straight leg has no method."""

    def new_islands(self) -> Iterator[list[Leg]]:
        yield from ()

    @abstractmethod
    def take_stock(self, runs: Runs) -> None:
        """Called after every generation."""

    def penalties(self, runs: Runs) -> float:
        """What the path's fitness has beyond its cost."""
        return 0.0

    def front(self) -> list[tuple[Flight, str]]:
        """Where one was asked for: its flights, each with its expression."""
        return []

    def _has_new_best(self, runs: Runs) -> bool:
        best: list[object] = [run.best for run in runs.values()]
        changed = self._seen is None or any(map(operator.is_not, best, self._seen))
        if not changed or any(one is None for one in best):
            return False
        self._seen = best
        return True


class Line(Answer):
    """The shortest line from rest is the answer as it stands, and is timed afterwards."""

    def take_stock(self, runs: Runs) -> None:
        if not self._has_new_best(runs):
            return
        itinerary = self._itinerary
        legs = [(leg, runs.get((0, n))) for n, leg in enumerate(itinerary.legs)]
        cruise = itinerary.joined(
            [run.path if run else np.array(leg.course[:2]) for leg, run in legs]
        )
        path = itinerary.with_ends(cruise)
        if not check_path(itinerary.airspace, path, itinerary.vehicle):
            self.path, self.cost = path, itinerary.cost(path)
            self._pool.reserve(itinerary.closing_time([path]))
            self.flight = cache(partial(itinerary.flyer.timed, cruise, path))
            self.expression = "\n".join(str(run.best) if run else STRAIGHT for _, run in legs)

    def penalties(self, runs: Runs) -> float:
        return sum(run.best.score - run.best.cost for run in runs.values() if run.best)


class Flown(Answer):
    """Trees stand for flights. Those of a method that cannot be examined keep to their lines."""

    def __init__(self, itinerary: Itinerary, pool: ThreadPool) -> None:
        super().__init__(itinerary, pool)
        settings = itinerary.vehicle
        several = settings.front or (settings.max_energy and settings.objective != "energy")
        self.trials = (Front if several else Trials)(itinerary, pool)
        self._shapes = itinerary.legs[0].settings.method != "paper"
        self._unflown = {0}  # islands whose legs are all straight, so far
        self._avoided: list[set[int]] = [set()]
        self._searched: list[int] = []
        self._generation = self._flown = 0

    @property
    def busy(self) -> bool:
        return self.trials.busy or bool(self._next_to_avoid())

    def enrol(self, island: int, number: int, leg: Leg, method: Method | None) -> None:
        if method is None:
            self.trials.fix(island, number, Route(np.array(leg.course[:2])))
        elif self._shapes:
            self.trials.enrol(island, number, leg, method)
            self._searched += [number] * (number not in self._searched)
            self._unflown.discard(island)

    def new_islands(self) -> Iterator[list[Leg]]:
        """Waiting comes first, since a way round may not exist, and looking for one takes long."""
        if not self.trials.unfinished() and (zones := self._next_to_avoid()):
            self._unflown.add(len(self._avoided))
            self._avoided.append(zones)
            self.trials.turn = None
            yield self._itinerary.legs_avoiding(zones)

    def take_stock(self, runs: Runs) -> None:
        trials = self.trials
        if not self._shapes:
            if self._has_new_best(runs):
                for (island, number), run in runs.items():
                    trials.fix(island, number, Route(run.path, run.best))
                trials.fly_leaders(0, most_steps=0)
        elif self._unflown:
            trials.fly_leaders(self._unflown.pop())
        elif trials.flown == self._flown and not self._pool.halted:
            trials.refine()
        self._generation, self._flown = self._generation + 1, trials.flown
        if len(self._searched) > 1 and trials.all:  # every trial flies all the legs
            trials.turn = self._searched[self._generation % len(self._searched)]
        self.fault = trials.fault
        if (
            (best := trials.best)
            and (flight := best.shaping.flight)
            and flight.path is not self.path
        ):
            self.path, self.cost, self.expression = flight.path, flight.cost, best.expression
            self.flight = lambda: flight

    def front(self) -> list[tuple[Flight, str]]:
        members = self.trials.members() if self._itinerary.vehicle.front else []
        return [(each.shaping.flight, each.expression) for each in members if each.shaping.flight]

    def _next_to_avoid(self) -> set[int]:
        """The zones of the last island, and the one in a flight's way that stays active longest.

        Zones with the same hours come along with it.
        """
        avoided, windows = self._avoided[-1], self._itinerary.flyer.world.windows
        met = {n: end for each in self.trials.all for n, end in each.shaping.met.items()}
        if len(self._avoided) == _ISLANDS or not (left := sorted(met.keys() - avoided)):
            return set()
        hours = windows[max(left, key=met.__getitem__)]
        return avoided | {n for n, own in enumerate(windows) if np.array_equal(own, hours)}
