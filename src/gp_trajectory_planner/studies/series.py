"""A condition's runs over all seeds, with their medians and confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .archive import Record
from .study_file import Condition
from .trials import Trial

_CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Series:
    condition: Condition
    trials: Sequence[Trial]
    records: Sequence[Record]  # one for each trial

    def values(self, name: str) -> list[float]:
        """One field of the runs that have it."""
        return [value for record in self.records if (value := getattr(record, name)) is not None]

    def history(self, name: str) -> Floats:
        """Runs by generations; infinite for no value. A run that has stopped keeps its last."""
        rows = [getattr(record, name) or [None] for record in self.records]
        longest = max(map(len, rows))
        table = np.array([row + row[-1:] * (longest - len(row)) for row in rows], float)
        return np.where(np.isnan(table), math.inf, table)


def median_band(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """The low end, the median and the high end of a 95% interval, along the first axis.

    The ends are order statistics, which assume no distribution: of ten samples, the second and
    the ninth. Fewer than six cannot reach 95%, and give their whole range.
    """
    ranked, count = np.sort(samples, axis=0), len(samples)
    # The median lies below the sample of rank r when at most r samples fall below the median.
    rank, ways, tail = 0, count, 1 + count
    while 2 * tail / 2**count <= 1 - _CONFIDENCE:
        rank += 1
        ways = ways * (count - rank) // (rank + 1)
        tail += ways
    return ranked[rank], np.median(ranked, axis=0), ranked[count - 1 - rank]
