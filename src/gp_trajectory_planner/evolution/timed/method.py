"""The method that evolves a whole flight in space and time, as timed trees.

Seeds are the legs' still routes, and routes round what will stand in the way, each timed by the
scheduler. A conflict that the scheduler cannot resolve is a tree's fault. A tree that was flown
takes on its optimised flight (Lamarckian learning), so its children begin with that.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats, Point
from ...curves.cost import tolls_along
from ...flight.phases import norms
from ...flight.vehicle import cruise_of
from ...trajectory.weights import rates_of
from ..loop import Evolution
from ..method import Method
from ..rng import drawing_from, rng
from ..thread_pool import ThreadPool
from .problem import TimedProblem
from .scheduling import Scheduler
from .trees import TimedRoute
from .variation import Child, Variation

Source = Callable[[], Child | None]  # it runs on any thread, with a generator of its own

_BROOD = 4  # one parent in this many is bred from in a generation: a child costs a search
_LONG_DELAY = 0.25  # of a flight's time: beyond this, the first seed waits for a way round
_FAR_WORSE = 1.5  # times the best seed's cost
_DOUBT = 1.02  # times the best flight's time that is left, which a child may be estimated at
_FORGETTING = 0.005  # by which the best share of a cost that the optimiser left rises each flight
_NOTICEABLE = 1e-3  # a relative gain
_EFFORTS = (-1.0, 1.5)  # powers of two, of the usual width of a beam
_MOST_EFFORT = 8.0  # while there is no flight, the width doubles each generation up to this
_MOST_SPOTS = 40
_RECOVERABLE = 0.3  # of the time lost to hours and traffic, that other trees may win back
_FADING = 0.6  # the factor on that hope, for each generation without a breakthrough
_BREAKTHROUGH = 0.01  # a relative gain in the time of arrival


class Timed(Method):
    """`routers` are the still methods of the legs that are not straight, by number.

    `known` has the polygons of an earlier search for each of them.
    """

    def __init__(
        self,
        problem: TimedProblem,
        routers: Mapping[int, Method],
        known: Mapping[int, Sequence[Floats]],
        pool: ThreadPool,
    ) -> None:
        super().__init__(problem.legs[0], pool)
        self._problem, self._routers, self._known = problem, routers, known
        self._scheduler, self._variation = Scheduler(problem, pool.halt), Variation(problem, pool)
        self._spots: list[Point] = []  # where routes have lately met other vehicles
        self._routes: dict[int, Evolution] = {}
        scene = problem.scene
        self._rates = rates_of(scene.vehicle, scene.settings, problem.weights)
        self._cruise = cruise_of(scene.vehicle, scene.settings.objective)
        self.earliest_arrival: float | None = None  # of any clear tree, in seconds after departure
        self._unhindered = math.inf  # the earliest arrival in an empty sky
        self._broke_through_in = 0  # a generation
        self._best: TimedRoute | None = None  # of those that were flown
        self._polish = 0.93  # what the optimiser has lately made of a scheduled cost, as a share
        self._effort, self._generation, self._is_straight_free = 1.0, 0, False

    def seeds(self, known: Sequence[Floats]) -> Iterator[list[TimedRoute]]:
        for run in self._routes.values():
            if not run.best:
                run.step()
        for leg, router in self._routers.items():
            if leg not in self._routes:
                self._routes[leg] = Evolution(router, None, self._known[leg], has_enough=bool)
        if not all(run.best for run in self._routes.values()):
            return
        trees = self._made([partial(self._still_seed, True)])
        self._is_straight_free = not self._routers and bool(trees) and not trees[0].delay
        if trees and trees[0].delay > _LONG_DELAY / (1 + _LONG_DELAY) * trees[0].guide[-1, 0]:
            end = trees[0].guide[-1, 0] if trees[0].clear else math.inf
            deadline = end - trees[0].delay / 2 if trees[0].clear else end
            trees += self._made([partial(self._detour_seed, deadline), self._still_seed])
            least = min((tree.score for tree in trees if tree.clear), default=math.inf)
            trees = [tree for tree in trees if not tree.score > _FAR_WORSE * least]
        yield trees
        if not self.is_exhausted:
            yield self._made([self._still_seed, self._detour_seed])

    def offspring(self, parents: list[TimedRoute]) -> list[TimedRoute]:
        """Fresh seeds and a few children. The other parents carry on as they are."""
        self._generation += 1
        settings, best = self.leg.settings, self._best
        self._effort = min(2 * self._effort, _MOST_EFFORT) if best is None else 1.0
        if (best and not best.delay) or math.isqrt(self._generation) ** 2 == self._generation:
            for run in self._routes.values():
                if not (run.out_of_patience or self.pool.halted):
                    run.step()
        sources: list[Source] = [
            self._detour_seed,
            self._still_seed if self._generation % 2 else self._detour_seed,
        ]
        for one, other in zip(
            parents[: max(len(parents) // _BROOD, 2)], parents[::-1], strict=False
        ):
            crosses = rng.random() < settings.crossover_rate and one.guide is not other.guide
            if crosses:
                sources.append(partial(self._variation.crossover, one, other))
            if rng.random() < settings.mutation_rate:
                sources.append(partial(self._variation.mutation, one, self._deadline, self._spots))
        most = max(settings.max_tree_size, *map(len, parents), 0)
        children = [child for child in self._made(sources) if len(child) <= most]
        return children + parents[len(children) :]

    @property
    def still_to_gain(self) -> float:
        if not self.earliest_arrival:
            return 0.0
        lost = max(1 - self._unhindered / self.earliest_arrival, 0.0)
        return _RECOVERABLE * lost * _FADING ** (self._generation - self._broke_through_in)

    def still_trees(self) -> dict[int, Any]:
        """The best tree of each leg that is not straight, in a world where nothing moves."""
        return {leg: run.best for leg, run in self._routes.items()}

    def learn(self, individuals: list[TimedRoute]) -> list[TimedRoute]:
        return [self._as_flown(tree) if tree.flown and tree.hoped else tree for tree in individuals]

    def is_valid(self, individual: TimedRoute) -> bool:
        return individual.flown is not None

    def is_gain(self, old: float, new: float) -> bool:
        return new < old * (1 - _NOTICEABLE)

    def path(self, individual: TimedRoute) -> Floats:
        return individual.path

    def parse(self, expression: str) -> TimedRoute:
        return TimedRoute.parse(expression.splitlines(), self._problem.frame)

    def warm_start(self, population: list[Any]) -> list[Floats]:
        runs = self._routes.values()
        return [polygon for run in runs for polygon in run.method.warm_start(run.population)]

    def _still_seed(self, is_first: bool = False) -> Child:
        """Each leg's best still route, or now and then another good one."""
        shapes = [np.array(leg.course[:2]) for leg in self._problem.legs]
        for leg, run in self._routes.items():
            others = [tree.path for tree in run.population if tree.clear]
            shapes[leg] = (
                rng.choice(others) if others and not is_first and rng.random() < 0.4 else run.path
            )
        return self._variation.start, shapes, 0.0

    def _detour_seed(self, deadline: float | None = None) -> Child:
        """The same, but round what will stand in the way, wherever a route can be."""
        start, shapes, _ = self._still_seed()
        cut, speed = start, self._problem.scene.vehicle.speed
        for leg, shape in enumerate(shapes):
            route = self._variation.rerouted(cut, deadline or self._deadline, self._spots)
            shapes[leg] = shape if route is None else route
            time = cut.row[0] + norms(np.diff(shapes[leg], axis=0)).sum() / speed
            cut = cut._replace(guides=[*cut.guides, np.array([[time, *shape[-1]]])])
        return start, shapes, 0.0

    def _made(self, sources: Sequence[Source]) -> list[TimedRoute]:
        tasks = [(source, rng.getrandbits(32)) for source in sources]
        made = self.pool.map(self._make, tasks)
        self._spots = [*self._spots, *(spot for _, spots in made for spot in spots)][-_MOST_SPOTS:]
        trees = [tree for tree, _ in made if tree is not None]
        self.evaluations += len(trees)
        for tree in trees:
            self._note_arrival(tree)
        for tree in trees if not self.fault else ():
            rows = tree.guide
            if not tree.clear and (found := self._problem.world.conflict(rows[:, 0], rows[:, 1:])):
                self.fault = f"{found.reason}, {found.time:.1f} s after departure"
        return trees

    def _note_arrival(self, tree: TimedRoute) -> None:
        if not tree.clear:
            return
        arrival, before = float(tree.guide[-1, 0]), self.earliest_arrival or math.inf
        self.earliest_arrival = min(arrival, before)
        if arrival < (1 - _BREAKTHROUGH) * before:
            self._broke_through_in = self._generation
        if not tree.kept:  # or else its delay leaves out its parent's
            self._unhindered = min(self._unhindered, arrival - tree.delay)

    def _make(self, task: tuple[Source, int]) -> tuple[TimedRoute | None, list[Point]]:
        with drawing_from(random.Random(task[1])):
            if self.pool.halt[0] or (child := task[0]()) is None:
                return None, []
            cut, shapes, hold = child
            if (shapes[0][0] != cut.row[1:]).any() and cut is self._variation.start:
                ways = self._problem.ways_onto(shapes[0])
                shapes = [ways[-1 if self.evaluations and rng.random() < 0.3 else 0], *shapes[1:]]
            latest = self._latest(cut.row[0])
            effort = self._effort * (2 ** rng.uniform(*_EFFORTS) if self._best else 1.0)
            schedule = self._scheduler.schedule(cut, shapes, latest, effort, hold)
        if schedule is None or (self._best and not schedule.is_clear):
            return None, schedule.spots if schedule else []
        tree = TimedRoute.from_guides(schedule.guides, self._problem.frame)
        tree.delay = schedule.delay if cut is self._variation.start else max(schedule.delay, 1e-9)
        tree.kept, tree.hoped = (
            self._cost(tree.guide[tree.guide[:, 0] <= cut.row[0]]),
            self._cost(tree.guide),
        )
        metres = (tree.kept + self._polish * (tree.hoped - tree.kept)) * self._cruise.speed
        fault, rows = 0.0, tree.guide
        if not schedule.is_clear:
            found = self._problem.world.conflict(rows[:, 0], rows[:, 1:])
            tree.fails_at = min(found.time if found else math.inf, rows[-1, 0])
            fault = 1 + (rows[-1, 0] - tree.fails_at) * self._cruise.speed  # metres not flown
        tree.judge(fault, metres, metres, schedule.is_clear)
        return tree, schedule.spots

    @property
    def _deadline(self) -> float:
        """The arrival that a new route has to beat."""
        return self._latest(0.0) * self._polish / _DOUBT

    def _latest(self, since: float) -> float:
        """The last arrival that could beat the best flight, for a child timed from `since` on."""
        if self._best is None:
            return math.inf
        left = max(self._best.guide[-1, 0] - since, 0.0) * _DOUBT / self._polish
        return since + left * (
            1 if self._problem.weights.time else 1.1 + self._problem.weights.length
        )

    def _cost(self, guide: Floats) -> float:
        """An estimate of a guide's cost in seconds of cruising."""
        rates, points = self._rates, guide[:, 1:].copy()
        steps, tolls = np.diff(points, axis=0), np.zeros(len(guide) - 1)
        if self._problem.scene.space.has_soft_zones:
            tolls_along(self._problem.scene.space, points, tolls)
        per_second = rates.time + self._problem.weights.energy
        costs = per_second * np.diff(guide[:, 0]) + rates.length * norms(steps)
        return float(costs @ (1 + tolls) + rates.climb * steps[:, 2].clip(0).sum())

    def _as_flown(self, tree: TimedRoute) -> TimedRoute:
        """The tree that follows this one's optimised flight, with the same fitness."""
        frame, flight = self._problem.frame, tree.flown
        assert flight
        rows, joints = np.column_stack([flight.times, flight.positions]), [tree.guide[0]]
        for point in frame.points[1:]:
            later = rows[rows[:, 0] > joints[-1][0] + 1e-6]
            if not len(later):
                return tree
            joints.append(np.array([later[norms(later[:, 1:] - point).argmin(), 0], *point]))
        learned = TimedRoute.from_guides(self._scheduler.between_joints(rows, joints), frame)
        learned.judge(0.0, tree.score, tree.cost, True)
        learned.flown, learned.is_rated, learned.delay = flight, True, tree.delay
        share = (self._cost(learned.guide) - tree.kept) / max(tree.hoped - tree.kept, 1e-9)
        self._polish = max(min(share, self._polish + _FORGETTING, 1.0), 0.7)
        if self._best is None or learned.score < self._best.score:
            self._best = learned
        self.is_exhausted = self._is_straight_free
        return learned
