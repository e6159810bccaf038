"""DEAP's NSGA-II selection (Deb et al., 2002), for anything that has several costs."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from deap import base

from .rng import emo

Thing = TypeVar("Thing")
Costs = Callable[[Thing], tuple[float, ...]]

_MOST_COSTS = 3


class _Fitness(base.Fitness):
    weights = (-1.0,) * _MOST_COSTS


class _Entry(Generic[Thing]):
    def __init__(self, thing: Thing, costs: tuple[float, ...]) -> None:
        self.thing = thing
        self.fitness = _Fitness(costs + (0.0,) * (_MOST_COSTS - len(costs)))


def _entries(things: Sequence[Thing], costs: Costs[Thing]) -> list[_Entry[Thing]]:
    return [_Entry(thing, costs(thing)) for thing in things]


def survivors(things: Sequence[Thing], costs: Costs[Thing], count: int) -> list[Thing]:
    """The best by non-dominated rank, and among equals by crowding distance."""
    return [entry.thing for entry in emo.selNSGA2(_entries(things, costs), count)]


def undominated(things: Sequence[Thing], costs: Costs[Thing]) -> list[Thing]:
    fronts = emo.sortNondominated(_entries(things, costs), len(things), first_front_only=True)
    return [entry.thing for front in fronts for entry in front]


def parents(things: Sequence[Thing], costs: Costs[Thing], count: int) -> list[Thing]:
    """Winners of tournaments on dominance, and then on crowding."""
    ranked = emo.selNSGA2(_entries(things, costs), len(things))
    even = -(-count // 4) * 4  # DEAP holds them four at a time
    winners = emo.selTournamentDCD(ranked * -(-even // len(ranked)), even)
    return [entry.thing for entry in winners[:count]]
