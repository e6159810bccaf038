"""What every reader yields, and the limits on how much of it."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...airspace.airspace import MAX_ZONES
from ...arrays import Floats
from ...errors import PlannerError, Status

MAX_FILE_BYTES = 2**30  # of one file, and of an archive's content
MAX_NESTING = 32  # of folders and geometry collections
LONLAT = "OGC:CRS84"
RESPELT = "\0"  # before `floor` or `ceiling`: a key that says the file spells it another way

_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_NO_VALUE = frozenset(("", "null", "none", "nan", "n/a", "na", "-"))
_NAME_FIELDS = ("name", "identifier", "id", "@id", "osm_id", "osm_way_id", "objectid")


class Reference(Enum):
    """What a height is measured from."""

    MAP = "in the map's z"
    GROUND = "above ground"
    SEA = "above sea level"


class Limit(NamedTuple):
    """A floor or a ceiling."""

    metres: float
    reference: Reference = Reference.MAP
    height: float = 0.0  # above the ground, that a ceiling reaches even if `metres` is lower
    doubt: float = 0.0  # metres by which its true reference may lie higher or lower

    def reaching(self, height: float) -> "Limit":
        if not height or self.reference is Reference.GROUND or math.isinf(height):
            return self._replace(metres=max(self.metres, height)) if height else self
        return self._replace(height=max(self.height, height))


NO_FLOOR, NO_CEILING = Limit(-math.inf), Limit(math.inf)


class Heights(NamedTuple):
    floor: Limit
    ceiling: Limit
    source: str  # where they came from, for the report


@dataclass(slots=True)
class Feature:
    """One thing in a file, in the file's own coordinates."""

    name: str
    geometry: shapely.Geometry | None
    fields: dict[str, Any] = field(default_factory=dict)  # see tidy_fields
    z_reference: Reference = Reference.MAP
    heights: Heights | None = None  # where the format fixes them
    radius: float | None = None  # metres, where the format fixes it
    doubt: str = ""  # a warning, if it becomes a zone; without geometry, why the map is refused
    extruded: bool | None = None  # whether it is joined to the ground, where the format says
    slack: float = 0.0  # how far the true outline may lie from the geometry, in the file's units


class Solids(NamedTuple):
    """Prisms in bulk, under one name. Their footprints are valid, and in the file's coordinates."""

    name: str
    footprints: np.ndarray
    floors: Floats  # metres
    ceilings: Floats
    reference: Reference = Reference.MAP


@dataclass
class Layer:
    """Features that share a coordinate system."""

    source: str  # the file, and the layer in it
    format: str
    features: list[Feature]
    crs: str | None = None  # as the file states it
    usual_crs: str | None = None  # what the format implies when nobody states one
    solids: Solids | None = None  # a map of cells has these in the place of features
    keep_in: tuple[Solids, ...] = ()  # one prism each: a flight stays inside them all
    axes_known: bool = False  # whether the format leaves no doubt which of x and y comes first

    def geometries(self) -> np.ndarray:
        if self.solids is not None:
            return self.solids.footprints
        return np.array([feature.geometry for feature in self.features], dtype=object)


def tidy_fields(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Fields under their `field_key`, with None for every kind of blank, and tags unpacked.

    Two spellings of a key that disagree give a tuple of both, which no parser accepts.
    """
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if isinstance(value, str):
            value = None if value.strip().lower() in _NO_VALUE else value.strip()
        elif value != value:
            value = None
        key = field_key(name)
        if key != name and key in ("floor", "ceiling"):
            fields[RESPELT + key] = name
        known = fields.get(key)
        if known is None:
            fields[key] = value
        elif value is not None and str(value) != str(known):
            fields[key] = (known, value)
    for key in ("tags", "other_tags", "all_tags"):
        tags = fields.get(key)
        if isinstance(tags, str):
            tags = {
                name: re.sub(r"\\(.)", r"\1", text) for name, text in _HSTORE_PAIR.findall(tags)
            }
        if isinstance(tags, Mapping):
            plain = (pair for pair in tags.items() if not isinstance(pair[1], Mapping))
            fields = tidy_fields(plain) | {k: v for k, v in fields.items() if v is not None}
    return fields


@lru_cache(maxsize=4096)
def field_key(name: str) -> str:
    """One spelling for `building:levels`, `Building_Levels` and ` building levels`."""
    return re.sub(r"[:\s-]+", "_", name.strip().lower())


def name_of(fields: Mapping[str, Any], otherwise: object) -> str:
    for key in _NAME_FIELDS:
        name = fields.get(key)
        if isinstance(name, list) and name and isinstance(name[0], dict):
            name = name[0].get("text")  # ED-318 gives a name per language
        if isinstance(name, str | int | float):
            otherwise = name
            break
    text = str(otherwise).removesuffix(".0") if isinstance(otherwise, float) else str(otherwise)
    # JSON can spell a NUL, and half a surrogate pair, which no file or message can carry.
    return text.replace("\0", "").encode("utf-8", "replace").decode()


def check_count(features: int, source: str) -> None:
    if features > MAX_ZONES:
        raise invalid(f"{source} has more than the {MAX_ZONES:,} features allowed")


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Whatever a library raises over a damaged file becomes a refusal that begins with `what`."""
    try:
        yield
    except (PlannerError, ImportError, Warning):
        raise
    except MemoryError:
        raise invalid(f"{what}: it is too large for this computer's memory") from None
    except Exception as error:
        raise invalid(f"{what}: {type(error).__name__}: {error!s:.200}") from error


def invalid(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_MAP, message)
