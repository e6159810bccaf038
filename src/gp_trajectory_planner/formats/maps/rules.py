"""The rules file of `gp-planner map prepare`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import PlannerError, Status
from ..settings_file import plain_key, read_yaml
from .features import Limit, field_key
from .heights.limits import parse_ceiling
from .lengths import parse_length, parse_number
from .options import File

_ANY = "*"
_LARGEST = 1e5


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Which features become zones, and how much room they are given. Lengths are metres."""

    name: str
    tags: Mapping[str, frozenset[str]]  # every key must have one of its values
    sideways: float = 0.0
    upwards: float | None = None  # above the feature's own top, or above the ground of open land
    ceiling: Limit | None = None  # in place of the feature's own
    cost: float | None = None

    def picks(self, fields: Mapping[str, Any]) -> bool:
        return all(_matches(fields.get(key), wanted) for key, wanted in self.tags.items())


@dataclass(frozen=True, kw_only=True)
class Rules:
    rules: tuple[Rule, ...]
    simplify: float = 0.0  # metres by which an outline may move outwards to lose corners
    height_step: float = 0.0  # ceilings are rounded up to a multiple of it, so that more merge


def read_rules(file: File) -> Rules:
    content = read_yaml(file, version=1)
    try:
        entries = _entries(content, ("rules", "simplify", "height_step"))
        listed = entries.pop("rules", None)
        if not isinstance(listed, list) or not listed:
            raise ValueError("it needs `rules`, a list with at least one rule")
        rules = tuple(_rule(entry, number) for number, entry in enumerate(listed, 1))
        return Rules(rules=rules, **{key: _amount(key, value) for key, value in entries.items()})
    except ValueError as error:
        raise PlannerError(Status.INVALID_REQUEST, f"{file}: {error}") from None


def _rule(content: Any, number: int) -> Rule:
    try:
        entries = _entries(content, ("name", "tags", "sideways", "upwards", "ceiling", "cost"))
        if "upwards" in entries and "ceiling" in entries:
            raise ValueError("give upwards or ceiling, not both")
        name, tags = str(entries.pop("name", f"rule {number}")), entries.pop("tags", None)
        if not isinstance(tags, dict):
            raise ValueError("it needs `tags`, as in `tags: {landuse: [cemetery, military]}`")
        ceiling = _ceiling(entries.pop("ceiling")) if "ceiling" in entries else None
        wanted = {field_key(key): _wanted(key, values) for key, values in tags.items()}
        amounts = {key: _amount(key, value) for key, value in entries.items()}
        return Rule(name=name, tags=wanted, ceiling=ceiling, **amounts)
    except ValueError as error:
        raise ValueError(f"rule {number}: {error}") from None


def _entries(content: Any, allowed: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(content, dict):
        raise ValueError(f"{content!r:.40} stands where `name: value` lines should")
    entries = {plain_key(key): value for key, value in content.items()}
    if len(entries) < len(content):
        raise ValueError(f"one of {', '.join(content)} is given twice")
    for key in entries:
        if key not in allowed:
            raise ValueError(f"unknown key {key!r}; the keys are {', '.join(allowed)}")
    return entries


def _amount(key: str, value: Any) -> float:
    try:
        amount = parse_number(value) if key == "cost" else parse_length(value)
    except ValueError as error:
        raise ValueError(f"{key} {value!r:.40} is unclear: {error}") from None
    if not 0 <= amount <= _LARGEST:
        raise ValueError(f"{key} must be from 0 to {_LARGEST:,.0f}, not {value!r}")
    return amount


def _ceiling(value: Any) -> Limit:
    try:
        ceiling = parse_ceiling(value)
    except ValueError as error:
        raise ValueError(f"ceiling {value!r:.40} is unclear: {error}") from None
    if not 0 < ceiling.metres <= math.inf:
        raise ValueError(f"ceiling must be above 0, not {value!r}")
    return ceiling


def _wanted(key: str, values: Any) -> frozenset[str]:
    values = values if isinstance(values, list) else [values]
    if not values or any(value is None or isinstance(value, dict | list) for value in values):
        raise ValueError(f'the tag {key} needs a value, a list of values, or "*" for any')
    return frozenset(map(_word, values))


def _matches(value: Any, wanted: frozenset[str]) -> bool:
    if value is None:
        return False
    words = {_word(part) for part in (value.split(";") if isinstance(value, str) else [value])}
    return bool(words & wanted) or (_ANY in wanted and words != {"no"})


def _word(value: Any) -> str:
    """One spelling for `Yes` and `true`, and for `5` and `5.0`."""
    word = str(value).strip().casefold()
    return {"true": "yes", "false": "no"}.get(word, word.removesuffix(".0"))
