"""The text of an answer: a tree for each leg, and a last line with which it was optimised."""

import math
import re
from collections.abc import Sequence

from ..errors import PlannerError, Status
from ..trajectory.weights import Weights

STRAIGHT = "line"  # the expression of a leg that needs no search, in every method

_FLIGHT = re.compile(r"flight\((.*)\)")
_MOST_STEPS = 10_000


def with_flight(lines: Sequence[str], steps: int, weights: Weights) -> str:
    return "\n".join([*lines, f"flight({', '.join(map(repr, (steps, *weights)))})"])


def parts_of(expression: str) -> tuple[list[str], tuple[int, Weights] | None]:
    """The lines of the legs, and the optimiser's steps and weights if the text has them."""
    lines = [line.strip() for line in expression.strip().splitlines()]
    if not (lines and (found := _FLIGHT.fullmatch(lines[-1]))):
        return lines, None
    try:
        steps, *weights = map(float, found[1].split(","))
        sound = len(weights) == len(Weights._fields) and 0 <= steps <= _MOST_STEPS
        if sound and all(0 <= weight < math.inf for weight in weights):
            return lines[:-1], (int(steps), Weights(*weights))
    except ValueError:
        pass
    raise PlannerError(
        Status.INVALID_REQUEST,
        f"the expression's last line needs a count and {len(Weights._fields)} weights, "
        f"and is {lines[-1]!r:.80}",
    )
