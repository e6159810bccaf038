"""The methods by name."""

from .crew import Crew
from .detours.free import Free
from .detours.guided import Guided
from .method import Leg, Method


def method_for(leg: Leg, crew: Crew) -> Method:
    if leg.settings.method == "paper":
        from .paper.method import Paper  # the other methods do without SciPy and its kernels

        return Paper(leg, crew)
    return {"guided": Guided, "free": Free}[leg.settings.method](leg, crew)
