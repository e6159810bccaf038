"""From the parts of a feature to the outlines of its zones, in the file's coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely

from ..features import Feature
from ..report import Report
from .radii import radius_of
from .shapes_3d import is_wall

_SIMPLE = (0, 1, 2, 3)  # Shapely's type ids of a point, a line, a ring and a polygon
_WALL = 0.01  # metres: half the thickness given to a vertical face
_SLIVER, _SLIVER_DEGREES = 1e-3, 1e-8  # half the width given to a part that has no area


@dataclass(frozen=True)
class Outliner:
    report: Report
    default_radius: float | None  # metres
    outwards: bool  # False for a fence
    in_degrees: bool

    def outlines(
        self, feature: Feature, parts: Sequence[shapely.Geometry]
    ) -> list[tuple[shapely.Geometry, float]]:
        """The areas as one outline, and each point and line, with the metres to add round it."""
        areas = [part for part in parts if isinstance(part, shapely.Polygon) and not is_wall(part)]
        walls = [part for part in parts if isinstance(part, shapely.Polygon) and is_wall(part)]
        thin = [part for part in parts if not isinstance(part, shapely.Polygon)]
        outlines = [(self._whole(areas, feature.name), 0.0)] if areas else []
        if walls and self.outwards:
            outlines.append((shapely.MultiLineString([wall.exterior for wall in walls]), _WALL))
        default = self.default_radius if self.outwards else None
        if thin and (radius := radius_of(feature, self.report, self.outwards) or default):
            outlines += [(part, radius) for part in thin]
            return outlines
        loops = [part for part in thin if self.outwards and _is_loop(part)]
        if loops:
            self.report.warn("closed lines with no radius were read as areas", feature.name)
            outlines += [(shapely.Polygon(loop.coords), 0.0) for loop in loops]
        if len(thin) > len(loops):
            hint = "; --radius makes obstacles of them" if self.outwards else " in the fence"
            self.report.skip("points and lines" + hint, feature.name)
        return outlines

    def _whole(self, areas: list[shapely.Polygon], name: str) -> shapely.Geometry:
        """One geometry. A part of no area stays as a sliver, unless all parts are such."""
        if len(areas) == 1:
            return areas[0]
        hulls = shapely.convex_hull(shapely.force_2d(areas))
        flat = shapely.area(hulls) == 0
        if flat.any() and not flat.all():
            areas = [area for area, is_flat in zip(areas, flat, strict=True) if not is_flat]
            if self.outwards:
                self.report.warn("parts that have no area were kept as slivers", name)
                margin = _SLIVER_DEGREES if self.in_degrees else _SLIVER
                areas += shapely.buffer(hulls[flat], margin, cap_style="square").tolist()
        elif not areas[0].has_z:
            return shapely.multipolygons(areas)
        # Seen from above, the faces of a solid overlap, and a sliver may touch another part.
        if shapely.is_valid(areas).all():
            return shapely.union_all(shapely.force_2d(areas))
        return shapely.multipolygons(shapely.force_2d(areas))


def simple_parts(geometry: shapely.Geometry) -> Iterator[shapely.Geometry]:
    """Its points, lines and polygons, out of any collections."""
    for part in shapely.get_parts(geometry):
        if shapely.get_type_id(part) not in _SIMPLE:
            yield from simple_parts(part)
        elif not part.is_empty:
            yield part


def _is_loop(part: shapely.Geometry) -> bool:
    """People draw an area as a path round it, and CAD programs export one so."""
    return bool(part.is_closed and part.convex_hull.area > 0)
