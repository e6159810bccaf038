"""The methods by name."""

from .detours.free import Free
from .detours.guided import Guided
from .method import Leg, Method
from .thread_pool import ThreadPool


def method_for(leg: Leg, pool: ThreadPool) -> Method:
    if leg.settings.method == "paper":
        from .paper.method import Paper  # the other methods do without SciPy and its kernels

        return Paper(leg, pool)
    return {"guided": Guided, "free": Free}[leg.settings.method](leg, pool)
