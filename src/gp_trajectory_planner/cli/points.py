"""Points as they are typed on the command line."""

from ..errors import PlannerError, Status


def parse_point(flag: str, text: str) -> tuple[float, float, float]:
    """`X,Y,Z`, perhaps with spaces or in brackets, as it is pasted from elsewhere."""
    parts = text.replace("\N{MINUS SIGN}", "-").strip().strip("()[]").split(",")
    try:
        x, y, z = map(float, parts)
    except ValueError:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"{flag} takes three numbers with decimal points, as in 12.5,-40,30, not {text!r}",
        ) from None
    return x, y, z
