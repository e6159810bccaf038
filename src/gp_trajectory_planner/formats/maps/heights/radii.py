"""The radius that a point or a line states."""

from ..features import Feature
from ..frames.frame import REACH
from ..lengths import check_point_is_decimal
from ..report import Report
from .tags import parsed
from .units import Given, Unit, given, is_bare

_HEIGHTS = ("floor", "ceiling", "height")


def radius_of(feature: Feature, report: Report, outwards: bool) -> float | None:
    """Metres. Raises ValueError for one that cannot be read."""
    radius = feature.radius
    if radius is None:
        values = given(feature.fields, "radius", ("radius",), 1.0)
        readings = [_safe_reading(value, feature, report, outwards) for value in values]
        radii = parsed(readings, _radius)
        radius = (max if outwards else min)(radii) if radii else None
    if radius is not None and not 0 < radius <= REACH:
        raise ValueError(f"its radius is {radius:g} m; it must be from 0 to {REACH:,.0f}")
    return radius


def _radius(value: object, unit: Unit) -> float:
    check_point_is_decimal(value)
    return unit.length(value)


def _safe_reading(radius: Given, feature: Feature, report: Report, outwards: bool) -> Given:
    """A field such as `unit`, beside heights, may be meant for those alone."""
    unit = radius.unit
    shared = unit.scope == "" and any(is_bare(feature.fields.get(key)) for key in _HEIGHTS)
    unsafe = unit.metres < 1 if outwards else unit.metres > 1
    if is_bare(radius.value) and (unit.pressure or (shared and unsafe)):
        report.warn(
            "a unit may be only that of the heights, so the radius was read in metres; "
            "radius_unit settles it",
            feature.name,
        )
        return radius._replace(unit=unit._replace(metres=1.0))
    return radius
