"""Heights above ground and above sea level, brought into the planner's one z."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ....airspace.terrain import Terrain
from ....airspace.zone import Zone
from ....arrays import Floats
from ..features import NO_CEILING, NO_FLOOR, Limit, Reference, invalid
from ..report import Report
from .fields import FROM_SOLID, FROM_Z
from .shapes_3d import ALOFT
from .tags import is_building
from .volumes import Volume

# A zone is cut into pieces until the ground under each varies by less than the larger of these.
_STEP = 10.0  # metres
_STEP_SHARE = 0.2  # of its height above ground
_SMALLEST = 100.0  # metres across a piece that is not cut again
_MAX_HALVINGS = 8  # so at most 256 pieces
_OVERLAP = 0.01  # metres, between pieces
_DRAPED = 1.0  # metres from the terrain within which a Z is that of the ground


def references(volumes: Sequence[Volume]) -> dict[Reference, str]:
    """What the bounded limits are measured from, with the name of a zone for each."""
    used: dict[Reference, str] = {}
    for name, _, (floor, ceiling, _), *_ in volumes:
        # A floor of 0 or less is beneath the flight, whatever it is measured from.
        if floor.metres > 0:
            used.setdefault(floor.reference, name)
        if math.isfinite(ceiling.metres):
            used.setdefault(ceiling.reference, name)
    return used


def mixture(used: dict[Reference, str]) -> str:
    """The question to ask if the references cannot be related without the ground's elevation."""
    other = next((reference for reference in used if reference is not Reference.SEA), None)
    if other is None or Reference.SEA not in used:
        return ""
    return (
        f"the map mixes heights above sea level (zone {used[Reference.SEA]!r}) with heights "
        f"{other.value} (zone {used[other]!r}); give --terrain, or --ground-elevation with the "
        "ground's height above sea level in metres"
    )


@dataclass(frozen=True)
class Ground:
    """Terrain, over which z is above sea level; or flat ground, at z = 0."""

    report: Report
    terrain: Terrain | None = None
    lowest: Floats | None = None  # the least that the true ground can be at each terrain cell
    elevation: float = 0.0  # of flat ground

    def zones(self, volume: Volume) -> Iterator[Zone]:
        """The volume as zones, each as tall as the ground beneath it demands."""
        floor, ceiling = self._grounded(volume), self._unburied(volume)
        above_ground = [limit.metres for limit in (floor, ceiling) if _is_above_ground(limit)]
        pieces = [(volume.footprint, 0.0, 0.0)]
        above_ground += [ceiling.height] if ceiling.height else []
        if self.terrain is not None and above_ground:
            step = max(_STEP, _STEP_SHARE * min(above_ground))
            # A building is rigid: its floor and roof do not follow the slope.
            halvings = 0 if is_building(volume.feature.fields) else _MAX_HALVINGS
            pieces = self._pieces(volume.footprint, step, halvings)
        hours: dict[str, Any] = {"periods": volume.hours}
        if len(volume.hours) == 1 and (window := volume.hours[0]).daily_from is None:
            hours = {"active_from": window.active_from, "active_until": window.active_until}
        unknown = empty = False
        for footprint, low, high in pieces:
            bottom, top = self._z(floor, low), self._z(ceiling, high)
            if ceiling.height and math.isfinite(high):
                top = max(top, high + ceiling.height)
            elif ceiling.height:  # its Z may be the ground, which the terrain does not know
                top += ceiling.height
            unknown |= math.isinf(high) and math.isinf(top)
            if top <= bottom:
                empty = True
                continue
            yield Zone(
                footprint, floor=bottom, ceiling=top, id=volume.name, cost=volume.cost, **hours
            )
        if unknown:
            self.report.warn(
                "where the terrain has no data, heights above ground became unbounded", volume.name
            )
        if empty:
            self.report.skip("zones where the ground lifts the floor over the ceiling", volume.name)

    def fence(self, volumes: Sequence[Volume]) -> Zone:
        """All the areas as one, between the highest floor and the lowest ceiling."""
        bands = set()
        for volume in volumes:
            low, high = self._relief(volume.footprint, known_only=True)
            bands.add((self._z(volume.heights.floor, high), self._z(volume.heights.ceiling, low)))
        if len(bands) > 1:
            self.report.warn("the fence's areas differ in height, so the narrowest band holds")
        floor, ceiling = max(band[0] for band in bands), min(band[1] for band in bands)
        if not floor < ceiling:
            raise invalid(f"the fence leaves no room between {floor:g} m and {ceiling:g} m")
        footprint = shapely.union_all([volume.footprint for volume in volumes])
        return Zone(footprint, floor=floor, ceiling=ceiling, id=volumes[0].name)

    def _grounded(self, volume: Volume) -> Limit:
        """Its floor. Files write 0 for the ground, even where that is below sea level."""
        floor = volume.heights.floor
        if volume.heights.source == FROM_SOLID:
            return floor if self._is_aloft(volume) else NO_FLOOR
        if floor.metres or floor.reference is Reference.GROUND:
            return floor
        low = self._relief(volume.footprint, known_only=True)[0]
        if not -math.inf < low < self._z(floor, 0):
            return floor
        self.report.warn("a floor of 0 over land below sea level reaches the ground", volume.name)
        return NO_FLOOR

    def _is_aloft(self, volume: Volume) -> bool:
        """Whether a 3D solid hangs clear of the ground, as airspace does and no building."""
        floor = volume.heights.floor
        ground = 0.0 if _is_above_ground(floor) else self._relief(volume.footprint, True)[1]
        if math.isinf(ground) or self._z(floor, ground) < ground + ALOFT:
            self.report.warn(
                "solids that may rest on the ground reach all the way down", volume.name
            )
            return False
        self.report.warn("solids in the air keep their floors, with free air below", volume.name)
        return True

    def _unburied(self, volume: Volume) -> Limit:
        """Its ceiling. One that stops nothing is most likely measured from another level."""
        _, ceiling, source = volume.heights
        if _is_above_ground(ceiling) or math.isinf(ceiling.metres):
            return ceiling
        if ceiling.height and (source == FROM_Z or ceiling.height >= ceiling.metres):
            return ceiling
        top, (low, high) = self._z(ceiling, 0), self._relief(volume.footprint, known_only=True)
        known = self.terrain is not None or (self.elevation and ceiling.reference is Reference.SEA)
        if known and source == FROM_Z and low - _DRAPED <= top <= high + _DRAPED < math.inf:
            self.report.warn("a Z lies on the ground, so the zone has no ceiling", volume.name)
            return NO_CEILING
        if top > low:
            return ceiling
        if not known or ceiling.metres <= 0:
            self.report.warn("ceilings lie at or below the ground", volume.name)
            return ceiling
        hint = "; with terrain, `ceiling` and Z are above sea level, and `height` above ground"
        self.report.warn(
            "ceilings lie at or below the ground, so they were measured from it"
            + hint * (ceiling.reference is Reference.MAP),
            volume.name,
        )
        return Limit(ceiling.metres, Reference.GROUND)

    def _z(self, limit: Limit, ground: float) -> float:
        if _is_above_ground(limit):
            return limit.metres + ground
        return limit.metres - (self.elevation if limit.reference is Reference.SEA else 0.0)

    def _pieces(
        self, footprint: shapely.Geometry, step: float, halvings: int
    ) -> list[tuple[shapely.Geometry, float, float]]:
        """Parts of the footprint, each with its lowest and highest ground."""
        assert self.terrain is not None
        low, high = self._relief(footprint)
        west, south, east, north = footprint.bounds
        small = max(east - west, north - south) <= max(_SMALLEST, *self.terrain.spacing)
        if high - low <= step or small or not halvings:
            return [(footprint, low, high)]
        if math.isinf(high) and math.isinf(self._relief(footprint, known_only=True)[1]):
            return [(footprint, low, high)]
        covered = shapely.box(*self.terrain.bounds)
        if halvings == _MAX_HALVINGS and not covered.covers(footprint):
            inner = covered.buffer(-_OVERLAP, join_style="mitre")
            beyond = [(part, -math.inf, math.inf) for part in _areas(footprint.difference(inner))]
            halves = [covered.buffer(-_OVERLAP / 2, join_style="mitre")]
        else:
            beyond = []
            x, y = (west + east) / 2, (south + north) / 2
            if east - west > north - south:
                boxes = [(west, south, x + _OVERLAP, north), (x - _OVERLAP, south, east, north)]
            else:
                boxes = [(west, south, east, y + _OVERLAP), (west, y - _OVERLAP, east, north)]
            halves = [shapely.box(*box) for box in boxes]
        parts = [part for half in halves for part in _areas(footprint.intersection(half))]
        return beyond + [
            piece for part in parts for piece in self._pieces(part, step, halvings - 1)
        ]

    def _relief(self, footprint: shapely.Geometry, known_only: bool = False) -> tuple[float, float]:
        """The lowest and highest ground in the footprint's box: unbounded if any is unknown."""
        if self.terrain is None or self.lowest is None:
            return 0.0, 0.0
        terrain = self.terrain
        box = (np.reshape(footprint.bounds, (2, 2)) - terrain.origin) / terrain.spacing
        last = np.array(terrain.heights.shape[::-1]) - 1
        inside = (box[0] >= 0).all() and (box[1] <= last).all()
        if (box[0] > last).any() or (box[1] < 0).any() or not (inside or known_only):
            return -math.inf, math.inf
        box = np.clip(box, 0, last)
        lows, highs = _samples(self.lowest, box), _samples(terrain.heights, box)
        known = ~np.isnan(highs)
        if not (known.any() if known_only else known.all()):
            return -math.inf, math.inf
        return float(lows[known].min()), float(highs[known].max())


def _samples(grid: Floats, box: Floats) -> Floats:
    """The cells inside a box, and the bilinear surface along its rim: its extremes lie there."""
    first = np.minimum(box[0].astype(int), np.array(grid.shape[::-1]) - 2)
    last = np.maximum(np.ceil(box[1]).astype(int), first + 1)
    window = grid[first[1] : last[1] + 1, first[0] : last[0] + 1].copy()
    for view, start, end in zip((window.T, window), box[0] - first, last - box[1], strict=True):
        view[0], view[-1] = (
            view[0] + start * (view[1] - view[0]),
            view[-1] + end * (view[-2] - view[-1]),
        )
    return window


def _is_above_ground(limit: Limit) -> bool:
    return limit.reference is Reference.GROUND and math.isfinite(limit.metres)


def _areas(geometry: shapely.Geometry) -> list[shapely.Geometry]:
    """Its polygons as one geometry, or nothing."""
    polygons = [part for part in shapely.get_parts(geometry) if part.area > 0]
    return [shapely.MultiPolygon(polygons)] if polygons[1:] else polygons
