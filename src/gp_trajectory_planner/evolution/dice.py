"""A search's own random numbers, for our operators and for DEAP's.

DEAP draws from the global `random`, where any other thread's draw, such as a Dask worker's or a
host program's, would change a seeded result. So a search takes DEAP's operators from the twins
of its modules here: the same code, with `dice` for `random`. DEAP's own stay as they are.
"""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType, ModuleType
from typing import Any

import deap.gp
import deap.tools.crossover
import deap.tools.emo
import deap.tools.selection

_DRAWS = [name for name in random.__all__ if hasattr(random.Random, name)]


class _Dice(threading.local):
    def __getattr__(self, name: str) -> Any:
        return getattr(random, name)


dice = _Dice()  # outside a search, it hands every call on to `random`


def _with_our_dice(module: ModuleType) -> Any:
    """A twin of a module, with the same classes, whose functions draw from `dice`."""
    twin = ModuleType(module.__name__)
    names = vars(twin)
    names.update(vars(module), random=dice)
    for name, value in vars(module).items():
        if isinstance(value, FunctionType) and value.__globals__ is vars(module):
            own = FunctionType(value.__code__, names, name, value.__defaults__, value.__closure__)
            own.__kwdefaults__ = value.__kwdefaults__
            names[name] = own
    return twin


gp, selection, emo = map(_with_our_dice, (deap.gp, deap.tools.selection, deap.tools.emo))
crossover = _with_our_dice(deap.tools.crossover)


@contextmanager
def rolling(generator: random.Random) -> Iterator[None]:
    """Meanwhile, `dice` draws from this generator on this thread."""
    before, draw = dict(vars(dice)), generator.random
    vars(dice).update({name: getattr(generator, name) for name in _DRAWS})
    # DEAP calls this thousands of times a generation, and the standard one is slower.
    vars(dice)["choice"] = lambda items: items[int(draw() * len(items))]
    try:
        yield
    finally:
        vars(dice).clear()
        vars(dice).update(before)
