"""From a result's expression back to its path."""

import numpy as np

from ..arrays import Floats
from ..errors import PlannerError, Status
from ..evolution.methods import method_for
from ..evolution.thread_pool import ThreadPool
from ..evolution.timed.trees import TimedRoute, has_timing
from .candidate import Candidate, Route
from .expressions import STRAIGHT, parts_of
from .itinerary import Itinerary
from .release_1_1 import UntimedCandidate


def retraced(itinerary: Itinerary, expression: str, pool: ThreadPool) -> Floats:
    """The trees are parsed, and the optimiser takes the same steps along them again."""
    lines, flown = parts_of(expression)
    if len(lines) != len(itinerary.legs):
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"the expression has {len(lines)} lines for {len(itinerary.legs)} legs",
        )
    if any(map(has_timing, lines)):
        timed = TimedRoute.parse(lines, itinerary.timed_problem.frame)
        routes = [Route(leg.guide) for leg in timed.legs]
    else:
        routes = []
        for leg, line in zip(itinerary.legs, lines, strict=True):
            method = method_for(leg, pool)
            is_straight = line == STRAIGHT
            routes.append(
                Route(np.array(leg.course[:2]) if is_straight else method.path(method.parse(line)))
            )
    if flown:
        is_old = itinerary.world.is_timed and flown[0] and not routes[0].is_timed
        candidate = (UntimedCandidate if is_old else Candidate)(
            itinerary, routes, flown[1], pool.halt, most_steps=flown[0]
        )
        while not candidate.advance().finished:
            pass
        if candidate.flight:
            return candidate.flight.path
    return itinerary.with_ends(itinerary.joined([route.path[:, -3:] for route in routes]))
