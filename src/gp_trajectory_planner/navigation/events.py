"""The vocabulary of the flight's state machine: its states, its events and its commands."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Any

from ..errors import Status


class State(IntEnum):
    """The numbers are those of the message FlightStatus."""

    IDLE = 0
    PLANNING = 1
    FLYING = 2
    BLOCKED = 3
    PAUSED = 4
    ARRIVED = 5
    ABORTED = 6


class Purpose(Enum):
    """Why a search runs."""

    GOAL = auto()  # for a new goal's first flight
    REPLAN = auto()  # the vehicle is braking, so the first valid flight will do
    IMPROVEMENT = auto()  # it replaces the flight only by a better one


class Activity(Enum):
    """What the vehicle does about its flight."""

    UNDER_WAY = auto()  # it advances, or holds as planned
    WAITING = auto()  # it stands where it could fly on from, as before offboard mode
    LOST = auto()  # it does neither, or nobody knows


@dataclass(frozen=True, eq=False)
class Goal:
    """One that `navigates` is answered at its end. Any other, with its first flight."""

    navigates: bool
    order: Any = None  # what is asked, which the machine does not read


# Events. A `plan` or a `finding` is handed on to a command, unread.


@dataclass(frozen=True)
class Requested:
    goal: Goal


@dataclass(frozen=True)
class Found:
    """A search has a checked flight. It is `improvable` if that search was cut short."""

    goal: Goal
    purpose: Purpose
    improvable: bool = False
    plan: Any = None


@dataclass(frozen=True)
class Failed:
    """A search has ended without a flight."""

    goal: Goal
    purpose: Purpose
    code: Status
    cause: str
    plan: Any = None


@dataclass(frozen=True)
class Cut:
    """The published flight or stop is no longer safe. A `finding` brings a stop for it."""

    code: Status
    cause: str
    by_traffic: bool = False
    finding: Any = None


@dataclass(frozen=True)
class GaveUp:
    """The follower will not fly the flight. `has_advanced` if it flew a fair part of it."""

    cause: str
    has_advanced: bool


@dataclass(frozen=True)
class Cancelled:
    """The client of a goal that navigates has cancelled it."""

    goal: Goal


@dataclass(frozen=True)
class End:
    """Ends every goal. The vehicle is braked, unless it is `out_of_our_hands`."""

    code: Status
    cause: str
    out_of_our_hands: bool = False


@dataclass(frozen=True)
class Tick:
    activity: Activity


class Signal(Enum):
    """The events that carry nothing."""

    ARRIVED = auto()
    PAUSE = auto()
    RESUME = auto()
    WORLD_CHANGED = auto()  # a new map, or odometry after a gap


Event = Requested | Found | Failed | Cut | GaveUp | Cancelled | End | Tick | Signal


# Commands.


@dataclass(frozen=True)
class StartSearch:
    goal: Goal
    purpose: Purpose


@dataclass(frozen=True)
class DropSearch:
    """Ends the goal's search, if it has one, with no outcome."""

    goal: Goal


@dataclass(frozen=True)
class Fly:
    """Publishes a flight. No other command sets a vehicle in motion."""

    goal: Goal
    plan: Any = None


@dataclass(frozen=True)
class Brake:
    """Withdraws the path, and publishes the finding's stop, or else looks for one."""

    code: Status
    cause: str
    finding: Any = None


@dataclass(frozen=True)
class Release:
    """Withdraws the path, and commands nothing."""

    code: Status
    cause: str


@dataclass(frozen=True)
class Hold:
    """Replaces the flown trajectory by its last point, so that no follower flies it again."""


@dataclass(frozen=True)
class Answer:
    """The one result of a goal."""

    goal: Goal
    code: Status
    cause: str = ""
    plan: Any = None


@dataclass(frozen=True)
class SaveIncident:
    """Keeps the last search of a goal that has stayed blocked to its end, for a replay."""

    cause: str


Command = StartSearch | DropSearch | Fly | Brake | Release | Hold | Answer | SaveIncident
