"""The order of the stops, by a memetic algorithm on DEAP.

Individuals are permutations. Tournament selection, order crossover (Davis, 1985) and double-bridge
mutation (Martin, Otto and Felten, 1991) breed them, and a local search improves every child. The
fitness is the tour's estimated cost, with the waits at stops that lie in zones with hours.
"""

import math
import random
import statistics
from collections.abc import Callable, Sequence

import numpy as np
from deap import base

from ..airspace.world import World
from ..arrays import Floats, Ints
from ..evolution.rng import crossover, drawing_from, rng, selection
from ..evolution.thread_pool import ThreadPool
from ..result import Generation
from .estimates import Estimates
from .job import Job
from .local_search import descend

_POPULATION = 12
_CROSSOVER_RATE = 0.5
_STOPS_PER_KICK = 12  # a mutation has one double bridge for this many stops
_LONGEST_BRIDGE = 30  # stops in each of the two runs that change places
_GAIN = 1e-4  # of the cost: the least that renews the search's patience
_LATE = 1.15  # times its estimate: what a leg may take, on the way to a stop that closes
_MISSED = 1e3  # times the tour's cost, for each stop that it reaches too late


class _Fitness(base.Fitness):
    weights = (-1.0,)


class Order(list[int]):
    """A DEAP individual: the stops' indices, in the order of flying."""

    def __init__(self, indices: Sequence[int]) -> None:
        super().__init__(indices)
        self.fitness = _Fitness()

    @property
    def cost(self) -> float:
        return float(self.fitness.values[0])

    @property
    def tour(self) -> Ints:
        """As numbers of `Job.points`, from the start to the goal."""
        return np.array([-1, *self, len(self)], np.int64) + 1


def evolved_order(
    job: Job,
    deadline: float,
    cancelled: Callable[[], bool] | None,
    on_generation: Callable[[Generation], None],
) -> tuple[list[int], str]:
    """The best order found, and the name of the rule that ended the search."""
    settings = job.settings
    patience = min(settings.patience, len(job.stops))
    with ThreadPool(1, deadline, cancelled) as pool, drawing_from(random.Random(settings.seed)):
        breeder = _Breeder(job, pool)
        generation, idle, record = 0, 0, math.inf
        while True:
            rerouted = breeder.route_the_best()
            best = breeder.population[0]
            idle = 0 if rerouted or best.cost < record * (1 - _GAIN) else idle + 1
            record = record if idle else best.cost
            on_generation(breeder.summary(generation))
            rules = {
                pool.halted_by if pool.halted else "": pool.halted,
                "first_valid": settings.stop_at_first_valid,
                "generations": generation >= settings.generations,
                "patience": 0 < patience <= idle,
            }
            if ending := next((rule for rule, met in rules.items() if met), ""):
                return list(best), ending
            breeder.breed()
            generation += 1


class _Breeder:
    """`population` is sorted, the best first. Making one evaluates generation 0."""

    def __init__(self, job: Job, pool: ThreadPool) -> None:
        self._job, self._pool, self._estimates = job, pool, Estimates(job)
        self._windows = _free_times(job)
        self._size, self._evaluations = len(job.stops), 0
        self.population: list[Order] = []
        seeds = [list(range(self._size))]  # the given order may be an earlier answer's
        seeds += [self._nearest_first(rng.randrange(self._size)) for _ in range(3)]
        if self._windows:  # the stops that close first, first
            closing = {index: free[-1, 1] for index, (free, _) in self._windows.items()}
            seeds.append(sorted(seeds[-1], key=lambda index: closing.get(index, math.inf)))
        while len(seeds) < _POPULATION:
            seeds.append(rng.sample(range(self._size), self._size))
        for seed in seeds:
            if len(self.population) < 2 or not pool.halted:
                self._admit([self._improved(Order(seed).tour)])

    def breed(self) -> None:
        children = []
        for _ in range(_POPULATION):
            if self._pool.halted:
                break
            child, mate = selection.selTournament(self.population, 2, tournsize=2)
            if child is not mate and rng.random() < _CROSSOVER_RATE:
                crossed, _ = crossover.cxOrdered(Order(child), Order(mate))
                child = self._improved(crossed.tour, (child.tour, mate.tour))
            children.append(self._mutated(child))
        self._admit(children)

    def route_the_best(self) -> bool:
        """Routes the best order's blocked legs. If that changes prices, all are evaluated again."""
        if not self._estimates.route(self.population[0].tour.tolist(), self._pool.halt):
            return False
        old, self.population = self.population, []
        self._admit([self._improved(order.tour) for order in old])
        return True

    def summary(self, generation: int) -> Generation:
        return Generation(
            generation=generation,
            elapsed=0.0,
            evaluations=self._evaluations,
            best_fitness=self.population[0].cost,
            best_cost=math.inf,  # no order has been flown yet
            median_fitness=statistics.median(order.cost for order in self.population),
            mean_size=self._size,
            valid_share=0.0,
        )

    def _admit(self, newcomers: list[Order]) -> None:
        """The best survive, one of each cost, so that copies do not crowd out the rest."""
        distinct = {f"{order.cost:.9g}": order for order in newcomers + self.population}
        self.population = selection.selBest(list(distinct.values()), _POPULATION)

    def _mutated(self, order: Order) -> Order:
        """Swaps two neighbouring runs of stops, a few times over. Only the first may cost more."""
        tour, cost = order.tour, math.inf
        for _ in range(1 + self._size // _STOPS_PER_KICK):
            first = rng.randint(1, self._size - 1)
            middle = rng.randint(first + 1, min(first + _LONGEST_BRIDGE, self._size))
            last = rng.randint(middle + 1, min(middle + _LONGEST_BRIDGE, self._size + 1))
            trial, active = tour.copy(), np.zeros(len(tour), np.bool_)
            trial[first:last] = np.concatenate([tour[middle:last], tour[first:middle]])
            active[tour[[first - 1, first, middle - 1, middle, last - 1, last]]] = True
            trial, trial_cost = self._descended(trial, active)
            if trial_cost < cost:
                tour, cost = trial, trial_cost
        return _individual(tour, cost)

    def _improved(self, tour: Ints, parents: Sequence[Ints] = ()) -> Order:
        """The local search begins at the legs that no parent has."""
        successors = [each[1:][np.argsort(each[:-1])] for each in (tour, *parents)]
        new = np.all([successors[0] != each for each in successors[1:]], axis=0)
        active = np.append(np.broadcast_to(new, len(tour) - 1), False)
        active[successors[0][active[:-1]]] = True
        return _individual(*self._descended(tour, active))

    def _descended(self, tour: Ints, active: np.ndarray) -> tuple[Ints, float]:
        """The local search knows no hours, so among them its result is kept only if it gains."""
        self._evaluations += 1
        prices, better = self._estimates.prices, tour.copy()
        cost = descend(prices, better, active)
        if not self._windows:
            return better, cost
        options = [(better, cost), (tour, descend(prices, tour, np.zeros_like(active)))]
        return min(((t, self._with_waits(t, c)) for t, c in options), key=lambda each: each[1])

    def _with_waits(self, tour: Ints, cost: float) -> float:
        job, clock, waited, missed = self._job, 0.0, 0.0, 0
        legs = self._estimates.seconds[tour[:-2], tour[1:-1]].tolist()
        for index, seconds in zip((tour[1:-1] - 1).tolist(), legs, strict=True):
            clock += _LATE * seconds + job.depths[index] / job.vehicle.descent
            if index in self._windows:
                free, stay = self._windows[index]
                times = (max(a, clock) for a, b in free.tolist() if max(a, clock) + stay < b)
                if (arrival := next(times, None)) is None:
                    missed += 1
                else:
                    clock, waited = arrival, waited + arrival - clock
            clock += job.stops[index].hold + job.depths[index] / job.vehicle.climb
        per_second = {"length": 0.0, "time": 1.0, "energy": job.vehicle.power_watts[0]}
        return (cost + waited * per_second[job.settings.objective]) * (1 + _MISSED * missed)

    def _nearest_first(self, first: int) -> list[int]:
        costs, order = self._estimates.prices.costs[1:-1, 1:-1].copy(), [first]
        for _ in range(self._size - 1):
            costs[:, order[-1]] = math.inf
            order.append(int(costs[order[-1]].argmin()))
        return order


def _individual(tour: Ints, cost: float) -> Order:
    order = Order((tour[1:-1] - 1).tolist())
    order.fitness.values = (cost,)
    return order


def _free_times(job: Job) -> dict[int, tuple[Floats, float]]:
    """For each stop in a zone with hours: when it is free, and for how long it has to be."""
    if not job.world.windows:
        return {}
    hours = World(job.airspace, job.settings, job.request.departure)
    free = {index: hours.free_times(stop.position) for index, stop in enumerate(job.stops)}
    return {
        index: (times, job.stay_at(index))
        for index, times in free.items()
        if len(times) and times.tolist() != [[0.0, math.inf]]
    }
