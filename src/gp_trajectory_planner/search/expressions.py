"""The text of an answer: a tree for each leg, and the constants with which it was flown."""

import math
import re
from collections.abc import Sequence

from ..errors import PlannerError, Status
from ..flight.splines.aims import Taste

STRAIGHT = "line"  # the expression of a leg that needs no search, in every method

_FLIGHT = re.compile(r"flight\((.*)\)")
_MOST_STEPS = 10_000


def with_flight(lines: Sequence[str], effort: int, taste: Taste) -> str:
    return "\n".join([*lines, f"flight({', '.join(map(repr, (effort, *taste)))})"])


def parts_of(expression: str) -> tuple[list[str], tuple[int, Taste] | None]:
    """The lines of the legs, and the flight's effort and taste if it has them."""
    lines = [line.strip() for line in expression.strip().splitlines()]
    if not (lines and (found := _FLIGHT.fullmatch(lines[-1]))):
        return lines, None
    try:
        effort, *weights = map(float, found[1].split(","))
        sound = len(weights) == len(Taste._fields) and 0 <= effort <= _MOST_STEPS
        if sound and all(0 <= weight < math.inf for weight in weights):
            return lines[:-1], (int(effort), Taste(*weights))
    except ValueError:
        pass
    raise PlannerError(
        Status.INVALID_REQUEST,
        f"the expression's last line needs a count and {len(Taste._fields)} weights, "
        f"and is {lines[-1]!r:.80}",
    )
