"""The evolution of all legs in step, with its stop rules, its log and its best checked path."""

import math
import operator
import random
import statistics
import time
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from .airspace.check import check_path
from .arrays import Floats
from .evolution.crew import Crew
from .evolution.dice import rolling
from .evolution.loop import Evolution
from .evolution.methods import method_for
from .flyer import Flight
from .itinerary import Itinerary
from .result import Generation, Progress, no_trajectory
from .settings import SearchSettings

STRAIGHT = "line"  # the expression of a leg that needs no search, in every method

_CANDIDATES = 5


class Search:
    """Making one evaluates generation 0. `path` is empty until one has passed the exact check."""

    def __init__(
        self,
        itinerary: Itinerary,
        settings: SearchSettings,
        crew: Crew,
        began: float,
        known: Sequence[Floats],
    ) -> None:
        self._itinerary, self._settings = itinerary, settings
        self._crew, self._began = crew, began
        self._random = random.Random(settings.seed)
        self.generation, self.log = 0, list[Generation]()
        self.path, self.cost, self.expression = np.empty((0, 3)), math.inf, ""
        self.flight: Callable[[], Flight] | None = None  # along `path`, timed when first called
        self._assembled: list[object] | None = None
        self._runs: dict[int, Evolution] = {}
        with rolling(self._random):
            for number, leg in enumerate(itinerary.legs):
                if not itinerary.is_straight(leg):
                    same_goal = [p for p in known if math.dist(p[-1, :3], leg.course.goal) < 1e-3]
                    self._runs[number] = Evolution(method_for(leg, crew), same_goal)
        self._take_stock()

    def step(self) -> None:
        with rolling(self._random):
            for run in self._runs.values():
                if not (run.out_of_patience or self._crew.halted):
                    run.step()
        self.generation += 1
        self._take_stock()

    def stop_reason(self) -> str:
        """Why the search is over, or nothing while it is not."""
        settings, runs, found = self._settings, self._runs.values(), bool(len(self.path))
        if runs and self._crew.halted:
            return self._crew.halted_by
        rules = {
            "straight_line": not runs,
            "first_valid": found and settings.stop_at_first_valid,
            "target_cost": found and 0 < settings.target_cost >= self._fitness_of_path(),
            "generations": self.generation >= settings.generations,
            "patience": all(run.out_of_patience for run in runs),
        }
        return next((reason for reason, met in rules.items() if met), "")

    @property
    def evaluations(self) -> int:
        return sum(run.method.evaluations for run in self._runs.values())

    def progress(self) -> Progress:
        leaders = [
            (run, one) for run in self._runs.values() for one in run.hall_of_fame[:_CANDIDATES]
        ]
        curves = (run.method.path(one) for run, one in leaders)
        return Progress(
            generation=self.generation,
            elapsed=time.monotonic() - self._began,
            best_cost=self.cost,
            path=self.path.copy(),
            candidates=tuple(curve for curve in curves if np.isfinite(curve).all()),
            _timed=partial(_rows_of, self.flight),
        )

    def keepsakes(self) -> tuple[Floats, ...]:
        kept: list[Floats] = []
        for run in self._runs.values():
            kept += run.method.keepsakes(run.population + ([run.best] if run.best else []))
        return tuple(kept)

    def _fitness_of_path(self) -> float:
        return self.cost + sum(
            run.best.score - run.best.cost for run in self._runs.values() if run.best
        )

    def _take_stock(self) -> None:
        best: list[object] = [run.best for run in self._runs.values()]
        changed = self._assembled is None or any(map(operator.is_not, best, self._assembled))
        if changed and all(one is not None for one in best):
            self._assembled = best
            self._assemble()
        runs = [run for run in self._runs.values() if run.population]
        if runs:
            self.log.append(self._summary(runs))

    def _assemble(self) -> None:
        legs, runs = self._itinerary.legs, self._runs
        paths = [
            runs[n].path if n in runs else np.array(leg.course[:2]) for n, leg in enumerate(legs)
        ]
        itinerary = self._itinerary
        cruise = itinerary.joined(paths)
        if itinerary.moving or itinerary.vehicle.shapes_flight:
            flight = itinerary.flyer.along(cruise)
            if flight.cost > self.cost:
                return
            self.flight = lambda: flight
            if flight.fault:
                return
            self.path, self.cost = flight.path, flight.cost
        else:
            path = itinerary.with_ends(cruise)
            if check_path(itinerary.airspace, path, itinerary.vehicle):
                return
            self.path, self.cost = path, itinerary.cost(path)
            self.flight = cache(partial(itinerary.flyer.along, cruise, path))
        lines = (str(runs[n].best) if n in runs else STRAIGHT for n in range(len(legs)))
        self.expression = "\n".join(lines)

    def _summary(self, runs: list[Evolution]) -> Generation:
        everyone = [one for run in runs for one in run.population]
        return Generation(
            generation=self.generation,
            elapsed=time.monotonic() - self._began,
            evaluations=self.evaluations,
            best_fitness=sum(run.hall_of_fame[0].score for run in runs),
            best_cost=self.cost,
            median_fitness=sum(
                statistics.median(one.score for one in run.population) for run in runs
            ),
            mean_size=sum(map(len, everyone)) / len(everyone),
            valid_share=sum(one.clear for one in everyone) / len(everyone),
        )


def _rows_of(flight: Callable[[], Flight] | None) -> Floats:
    return flight().trajectory.rows if flight and not flight().fault else no_trajectory()
