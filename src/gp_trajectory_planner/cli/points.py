"""Points and directions as they are typed on the command line."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..errors import PlannerError, Status

if TYPE_CHECKING:
    from ..formats.pilots_units import Place


def parse_point(flag: str, text: str) -> tuple[float, float, float]:
    """`X,Y,Z`, perhaps with spaces or in brackets, as it is pasted from elsewhere."""
    try:
        x, y, z = map(float, _parts(text))
    except ValueError:
        raise _not_a_point(flag, text) from None
    return x, y, z


def parse_place(flag: str, text: str) -> "Place":
    """A point, or one as a pilot writes it: `41.14N,8.61W,100ft AGL`."""
    from ..formats.pilots_units import Place, parse_degrees, parse_height

    try:
        *across, height = _parts(text)
        z, above_ground = parse_height(height)
        try:
            x, y = map(float, across)
            return Place((x, y, z), False, above_ground)
        except ValueError:
            angles = {
                letter in ("n", "s"): value
                for value, letter in map(parse_degrees, across)
                if letter
            }
        if len(angles) == len(across) == 2:
            return Place((angles[False], angles[True], z), True, above_ground)
    except ValueError:
        pass
    return Place(parse_point(flag, text))


def parse_heading(end: str, heading: float | None, bearing: str | None) -> float | None:
    """Radians anticlockwise from east, from `--END-heading` or `--END-bearing`."""
    if bearing is None:
        return None if heading is None else math.radians(heading)
    if heading is not None:
        raise PlannerError(
            Status.INVALID_REQUEST, f"give --{end}-heading or --{end}-bearing, not both"
        )
    from ..formats.pilots_units import heading_of, parse_bearing

    return heading_of(parsed(f"--{end}-bearing", bearing, parse_bearing))


def parsed(flag: str, text: str, parse: Callable[[str], float]) -> float:
    try:
        return parse(text)
    except ValueError as error:
        raise PlannerError(Status.INVALID_REQUEST, f"{flag} {text!r}: {error}") from None


def _parts(text: str) -> list[str]:
    return text.replace("\N{MINUS SIGN}", "-").strip().strip("()[]").split(",")


def _not_a_point(flag: str, text: str) -> PlannerError:
    return PlannerError(
        Status.INVALID_REQUEST,
        f"{flag} takes three numbers with decimal points, as in 12.5,-40,30, not {text!r}",
    )
