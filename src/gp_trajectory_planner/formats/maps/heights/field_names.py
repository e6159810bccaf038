"""What a field's name says: that it is about other fields, or that it carries its own unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..lengths import unit_of

_WORDS = {
    "ceiling": "ceiling ceil upper top max maximum",
    "floor": "floor lower bottom min minimum",
    "vertical": "height heights alt altitude vertical vert ver limit limits z level",
    "radius": "radius rad distance dist horizontal range",
    "unit": "unit units uom einheit unidad unidade unite unité unita unità eenheid",
    "reference": "ref reference datum",
    "kind": "type mode code kind frame basis",
    "filler": "length measure measurement dimension dimensions of name value default",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_OF_SOME_UNIT = re.compile(r"(^|_)(units?|uom)_|(units?|uom|einheit|_u)$|^measure")
_SHAPEFILE_NAME = 10  # characters
_LONGEST = 40
_LENGTH = re.compile(
    r"(floor|ceiling|height|radius)(?:in(?=...))?(a[gs]l|a?msl)?(.*?)(a[gs]l|a?msl)?"
)


class Topic(NamedTuple):
    scope: str  # ceiling, floor, vertical or radius; or "" for all lengths
    subject: str  # unit or reference
    certain: bool  # False for a name such as `ceiling_type`, which may be about something else


class NamedLength(NamedTuple):
    quantity: str
    unit: str  # one of these two may be empty
    reference: str


@lru_cache(maxsize=4096)
def is_unit_field(key: str) -> bool:
    return bool(topic_of(key) or length_in(key) or _OF_SOME_UNIT.search(key))


def may_state_unit(key: str, scopes: tuple[str, ...]) -> bool:
    """Whether a name such as `airspace_unit` or `ceiling_type` may be about one of these."""
    if topic := topic_of(key):
        return topic.scope in scopes and key != "ref"  # OpenStreetMap's, for any code
    return bool(_OF_SOME_UNIT.search(key)) and not key.startswith("addr")


@lru_cache(maxsize=4096)
def length_in(key: str) -> NamedLength | None:
    """For a name such as `ceiling_ft`, `radius (NM)` or `floorAglFeet`."""
    if not (match := _LENGTH.fullmatch(_letters(key))):
        return None
    quantity, unit, reference = match[1], match[3], match[2] or match[4] or ""
    if quantity in ("height", "radius") and reference not in ("", "agl"):
        return None  # `height_amsl` is not how tall it is
    known = (unit == "fl" or unit_of(unit)) if unit else reference
    return NamedLength(quantity, unit, reference) if known else None


@lru_cache(maxsize=4096)
def topic_of(key: str) -> Topic | None:
    """For a name such as `uom`, `max_altitude_unit` or `upperVerticalReference`."""
    names = [name := _letters(key)]
    if len(key) == _SHAPEFILE_NAME:  # it may have been cut
        cuts = ((word, size) for word in _ROLES for size in range(1, len(word)))
        names += [name + word[size:] for word, size in cuts if name.endswith(word[:size])]
    return next(filter(None, (_topic(_roles(name) or set()) for name in names)), None)


def _topic(roles: set[str]) -> Topic | None:
    ends = roles & {"ceiling", "floor"}
    if "radius" in roles and "vertical" not in roles:
        scope = "radius"
    elif len(ends) == 1:
        (scope,) = ends
    else:
        scope = "vertical" if ends or "vertical" in roles else ""
    for subject in ("unit", "reference"):
        if subject in roles:
            return Topic(scope, subject, "kind" not in roles)
    return Topic(scope, "reference", False) if "kind" in roles and scope else None


def _roles(name: str) -> set[str] | None:
    """Those of the words that make up the name. None if it has any other word."""
    if not name:
        return set()
    for word, role in _ROLES.items() if len(name) <= _LONGEST else ():
        if name.startswith(word) and (rest := _roles(name[len(word) :])) is not None:
            return rest | {role}
    return None


def _letters(key: str) -> str:
    return re.sub(r"[\W_]", "", key)
