"""How a setting is declared, and how a value for it is checked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..errors import PlannerError, Status

AUTO = -1  # in place of a value: use the method's own

METHOD_DEFAULTS: dict[str, dict[str, float]] = {
    "population": {"guided": 24, "free": 48, "paper": 1000},
    "generations": {"guided": 1_000_000, "free": 1_000_000, "paper": 1_000_000},
    "patience": {"guided": 25, "free": 200, "paper": 250},
    "crossover_rate": {"guided": 0.5, "free": 0.5, "paper": 0.5},
    "mutation_rate": {"guided": 0.6, "free": 0.6, "paper": 0.1},
    "hall_of_fame": {"guided": 3, "free": 3, "paper": 10},
    "max_tree_size": {"guided": 6000, "free": 6000, "paper": 80},
}


@dataclass(frozen=True)
class Spec:
    """What one setting means and which values it takes."""

    name: str
    default: Any
    group: str
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    counts: tuple[int, int] = (0, 0)  # the fewest and the most items of a list

    @property
    def kind(self) -> type:
        return type(self.default)

    @property
    def automatic(self) -> bool:
        """Whether AUTO (-1) is allowed, and picks a value that suits the method."""
        return self.name in METHOD_DEFAULTS

    def checked(self, value: object) -> Any:
        """The value in this setting's type. 5 and 5.0 are the same."""
        if self.kind is bool:
            if isinstance(value, bool):
                return value
            raise self._refusal(value, "true or false")
        if self.kind is str:
            if isinstance(value, str) and value in self.choices:
                return value
            raise self._refusal(value, "one of " + ", ".join(self.choices))
        return self._list(value) if self.kind is tuple else self._number(value)

    def _list(self, value: object) -> tuple[Any, ...]:
        """Of numbers, or of choices. Text is read as the items with commas between."""
        fewest, most = self.counts
        count = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        what = f"up to {most} of {', '.join(self.choices)}" if self.choices else f"{count} numbers"
        refusal = self._refusal(value, f"a list of {what}")
        if isinstance(value, str):
            words = value.replace("\N{MINUS SIGN}", "-").strip().strip("()[]").split(",")
            try:
                read = str.strip if self.choices else float
                value = [] if words == [""] else [read(word) for word in words]
            except ValueError:
                raise refusal from None
        if not isinstance(value, Iterable) or isinstance(value, dict | set | bytes):
            raise refusal
        items = tuple(value)
        if not fewest <= len(items) <= most:
            raise refusal
        if self.choices and not all(item in self.choices for item in items):
            raise refusal
        return items if self.choices else tuple(map(self._number, items))

    def _number(self, value: object) -> Any:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise self._refusal(value, "a number")
        amount: Any = value
        if not (self.low <= amount <= self.high or (self.automatic and amount == AUTO)):
            raise self._refusal(value, f"from {self.low:g} to {self.high:g} {self.unit}".strip())
        if self.kind is int and amount != int(amount):
            raise self._refusal(value, "a whole number")
        return int(amount) if self.kind is int else float(amount)

    def _refusal(self, value: object, wanted: str) -> PlannerError:
        return PlannerError(Status.INVALID_REQUEST, f"{self.name} must be {wanted}, not {value!r}")


def setting(default: Any, group: str, help: str, **limits: Any) -> Any:
    return field(default=default, metadata={"group": group, "help": help, **limits})


def number(default: float, group: str, low: float, high: float, unit: str, help: str) -> Any:
    return setting(default, group, help, unit=unit, low=low, high=high)


def numbers(
    default: tuple[float, ...],
    group: str,
    low: float,
    high: float,
    unit: str,
    help: str,
    counts: tuple[int, int],
) -> Any:
    return setting(default, group, help, unit=unit, low=low, high=high, counts=counts)
