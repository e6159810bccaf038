"""The random generator of one search, shared by our operators and DEAP's.

DEAP draws from the global `random` module, where a draw by any other thread, such as a Dask
worker's or a host program's, would change a seeded result. So a search takes DEAP's operators from
copies of its modules, in which the thread-local `rng` stands for `random`. DEAP itself is not
changed.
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


class _SearchRandom(threading.local):
    def __getattr__(self, name: str) -> Any:
        return getattr(random, name)


rng = _SearchRandom()  # outside a search, it hands every call on to `random`


def with_our_rng(module: ModuleType) -> Any:
    """A copy of a module, with the same classes, whose functions draw from `rng`."""
    clone = ModuleType(module.__name__)
    names = vars(clone)
    names.update(vars(module), random=rng)
    for name, value in vars(module).items():
        if isinstance(value, FunctionType) and value.__globals__ is vars(module):
            own = FunctionType(value.__code__, names, name, value.__defaults__, value.__closure__)
            own.__kwdefaults__ = value.__kwdefaults__
            names[name] = own
    return clone


gp, selection, emo = map(with_our_rng, (deap.gp, deap.tools.selection, deap.tools.emo))
crossover = with_our_rng(deap.tools.crossover)


@contextmanager
def drawing_from(generator: random.Random) -> Iterator[None]:
    """Within this context, `rng` draws from the given generator on the calling thread."""
    before, draw = dict(vars(rng)), generator.random
    vars(rng).update({name: getattr(generator, name) for name in _DRAWS})
    # DEAP calls this thousands of times a generation, and the standard one is slower.
    vars(rng)["choice"] = lambda items: items[int(draw() * len(items))]
    try:
        yield
    finally:
        vars(rng).clear()
        vars(rng).update(before)
