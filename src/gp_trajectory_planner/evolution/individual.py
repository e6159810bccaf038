"""An individual: a DEAP tree with its fitness."""

import math
from typing import Any

from deap import base, gp


class Fitness(base.Fitness):
    """(fault, fitness), both minimised: the second decides only where the first is equal."""

    weights = (-1.0, -1.0)
    __init__ = object.__init__  # DEAP's checks the weights again for every individual


class Individual(gp.PrimitiveTree):
    """Nodes are never changed in place, so copies share them."""

    cost = math.inf  # of the path alone, without penalties
    clear = False  # the method's own verdict; the exact check has the last word
    is_rated = False  # whether the evaluator has seen it
    is_tuned = True
    weights: Any = None  # in the search for a front: the objective weights that it is made for,
    costs: tuple[float, ...] = ()  # and each of the costs that they trade

    def __init__(self, nodes: Any = ()) -> None:
        list.__init__(self, nodes)
        self.fitness = Fitness()

    def __deepcopy__(self, memo: object = None) -> "Individual":
        clone = type(self)(self)
        fitness = clone.fitness
        clone.__dict__.update(self.__dict__, fitness=fitness)
        fitness.wvalues = self.fitness.wvalues
        return clone

    def judge(self, fault: float, fitness: float, cost: float, clear: bool) -> None:
        """Sets the fitness: the constraint violation, and the cost with and without penalties."""
        self.fitness.wvalues = (-fault, -fitness)
        self.cost, self.clear = cost, clear

    @property
    def fault(self) -> float:
        return -self.fitness.wvalues[0]

    @property
    def score(self) -> float:
        """The cost with its penalties."""
        return -self.fitness.wvalues[1]
