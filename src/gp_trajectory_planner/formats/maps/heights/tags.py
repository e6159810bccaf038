"""A building's height, as OpenStreetMap and building data sets tag it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from ..lengths import FOOT, parse_number
from .units import Given, Unit, UnknownUnitError, given, is_bare

LEVEL_HEIGHT = 3.0  # metres

# A Shapefile cuts field names to ten characters.
_HEIGHT = ("height", "building_height", "building_h")
_LEVELS = ("building_levels", "building_l")
_ROOF_HEIGHT = ("roof_height", "roof_heigh")
_ROOF_LEVELS = ("roof_levels", "roof_level")
_MIN_LEVEL = ("building_min_level",)
_BUILDING = ("building", "building_part", "building_p")
_STOREYS = ("floor", "floors", "num_floors", "numfloors", "levels", "storeys", "stories")
TAG_FIELDS = frozenset(
    (*_HEIGHT, *_LEVELS, *_ROOF_HEIGHT, *_ROOF_LEVELS, *_MIN_LEVEL, *_BUILDING, *_STOREYS)
) | {"min_height"}
_LEAST_LEVEL = 1.0  # metres: a height that leaves less for each level is a slip

Value = TypeVar("Value")


class UnreadableError(ValueError):
    def __init__(self, key: str, value: Any, cause: ValueError) -> None:
        super().__init__(f"its {key} {value!r:.40} is unclear: {cause}")
        self.key = key


def parsed(values: Iterable[Given], parse: Callable[[Any, Unit], Value]) -> list[Value]:
    """Raises UnreadableError or UnknownUnitError."""
    results = []
    for key, value, unit in values:
        try:
            results.append(parse(value, unit))
        except UnknownUnitError:
            raise
        except ValueError as error:
            raise UnreadableError(key, value, error) from None
    return results


def is_building(fields: Mapping[str, Any]) -> bool:
    return any(fields.get(key) not in (None, "no") for key in _BUILDING)


def tagged_height(
    fields: Mapping[str, Any], unit: float, warn: Callable[[str], None]
) -> tuple[float, str] | None:
    """Metres, and their source. Data sets write 0 or less for a height that they do not know."""

    def highest(quantity: str, keys: tuple[str, ...], parse: Any) -> float:
        return max([0.0, *map(max, parsed(given(fields, quantity, keys, unit), parse))])

    if height := highest("height", _HEIGHT, _lengths):
        if height >= _LEAST_LEVEL * _most(fields, _LEVELS):
            return height, "from height tags"
        warn("a height is far too low for its building:levels, which were followed")
    if walls := highest("levels", _LEVELS, _levels):
        if (beneath := _most(fields, _MIN_LEVEL) * LEVEL_HEIGHT) >= walls:
            warn("building:min_level is not below building:levels, so the two were added")
            walls += beneath
        roof = highest("roof", _ROOF_HEIGHT, _lengths) or highest("levels", _ROOF_LEVELS, _levels)
        return walls + roof, f"from building:levels, at {LEVEL_HEIGHT:g} m each"
    return None


def tagged_base(fields: Mapping[str, Any], unit: float, warn: Callable[[str], None]) -> float:
    base = next(given(fields, "base", ("min_height",), unit), None)
    if base is None:
        return 0.0
    unstated = base.unit.scope is None and is_bare(base.value) and not base.in_feet
    if unstated and any(top.in_feet for top in given(fields, "height", _HEIGHT, unit)):
        warn("a min_height with no unit was read in feet, like its height")
        base = base._replace(unit=Unit(FOOT))
    return min(parsed([base], _lengths)[0])


def height_of_storeys(fields: Mapping[str, Any]) -> float:
    """The most that the fields which may count storeys could mean."""
    return _most(fields, _STOREYS) * LEVEL_HEIGHT


def _most(fields: Mapping[str, Any], keys: tuple[str, ...]) -> float:
    values = [fields[key] for key in keys if key in fields]
    return max((parse_number(value) for value in values if is_bare(value)), default=0)


def _lengths(value: Any, unit: Unit) -> list[float]:
    if unit.pressure and is_bare(value):
        raise UnknownUnitError("a height cannot be a flight level; give that as its ceiling")
    return [unit.length(part) for part in _alternatives(value)]


def _levels(value: Any, _: Unit) -> list[float]:
    return [parse_number(part) * LEVEL_HEIGHT for part in _alternatives(value)]


def _alternatives(value: Any) -> list[Any]:
    """OpenStreetMap parts several values with semicolons."""
    return value.split(";") if isinstance(value, str) else [value]
