"""A search's own random numbers, for our operators and for DEAP's.

DEAP draws from the global `random`, where any other thread's draw, such as a Dask worker's or a
host program's, would change a seeded result. So its operators are given `dice` in that module's
place. Outside a search, `dice` hands every call on to `random`, and DEAP behaves as ever.
"""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from deap import gp
from deap.tools import selection

_DRAWS = [name for name in random.__all__ if hasattr(random.Random, name)]


class _Dice(threading.local):
    def __getattr__(self, name: str) -> Any:
        return getattr(random, name)


dice = gp.random = selection.random = _Dice()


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
