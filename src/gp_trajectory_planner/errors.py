"""How a request can end, and the exception that carries a failure to the boundary."""

from enum import IntEnum


class Status(IntEnum):
    """The outcome of a request. 0 and 200-208 are Nav2's ComputePathToPose codes."""

    OK = 0
    UNKNOWN = 200
    TF_ERROR = 202
    START_OUTSIDE_MAP = 203
    GOAL_OUTSIDE_MAP = 204
    START_OCCUPIED = 205
    GOAL_OCCUPIED = 206
    TIMEOUT = 207
    NO_VALID_PATH = 208
    NO_MAP = 250
    INVALID_MAP = 251
    INVALID_REQUEST = 252
    CANCELLED = 253
    PREEMPTED = 254
    STOPPED = 255


class PlannerError(ValueError):
    """A failure with a status, and a message that names its cause."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message

    def __str__(self) -> str:
        return self.message


class MapWarning(UserWarning):
    """A map was repaired or read in a way that its author should know about."""


def out_of_range(limit: float) -> str:
    """The words that refuse a coordinate, with the limit in metres."""
    return f"not finite or out of range: coordinates must lie within {limit:,.0f} m of zero"
