"""An airspace seen from above: terrain, zones, the fence and their names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LightSource, LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from ..airspace.airspace import Airspace
from ..airspace.terrain import Terrain
from ..airspace.zone import Zone
from ..arrays import Floats
from . import style

Window = tuple[float, float, float, float]  # west, south, east, north

_CEILINGS = LinearSegmentedColormap.from_list(
    "ceilings", ["#cfdde9", "#7fa3c4", "#41689a"]
).with_extremes(over="#1f3a63")
RELIEF = LinearSegmentedColormap.from_list("relief", ["#e3eedb", "#f1ecd4", "#d9c3a0"])
_SOFT, _HOURS = "///", ".."
_MOST_NAMED = 14  # with more zones in view, names are clutter


@dataclass(frozen=True)
class Scene:
    """The part of an airspace that a picture shows."""

    airspace: Airspace
    window: Window
    zones: tuple[Zone, ...]
    ceilings: ScalarMappable | None  # the colour scale, if any zone in view has a ceiling

    @classmethod
    def of(cls, airspace: Airspace, window: Window) -> "Scene":
        footprints = np.array([zone.footprint for zone in airspace.zones], dtype=object)
        seen = np.flatnonzero(shapely.intersects(footprints, shapely.box(*window)))
        zones = tuple(airspace.zones[index] for index in seen)
        if not (tops := _tops(zones)):
            return cls(airspace, window, zones, None)
        # One tower must not wash out a whole town.
        low, high = min(0.0, *tops), float(np.percentile(tops, 98, method="higher"))
        scale = ScalarMappable(Normalize(low, max(high, low + 1)), _CEILINGS)
        return cls(airspace, window, zones, scale)

    def colour(self, zone: Zone) -> Any:
        if zone.cost:
            return to_rgba(style.SOFT, 0.3)
        if self.ceilings is None or math.isinf(zone.ceiling):
            return to_rgba(style.BANNED, 0.3 if floats(zone) or zone.hours else 0.6)
        alpha = 0.3 if zone.hours else 0.55 if floats(zone) else 0.95
        return self.ceilings.to_rgba(np.array(zone.ceiling), alpha)


def hatch_of(zone: Zone) -> str | None:
    """Marks the zones that a safe path may cross."""
    return _SOFT if zone.cost else _HOURS if zone.hours else None


def floats(zone: Zone) -> bool:
    return zone.floor > 0


def window_round(points: Floats, aspect: float, margin: float = 0.12) -> Window:
    """A window that holds the points, `aspect` times as wide as it is high."""
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    width, height = (high - low) * (1 + 2 * margin)
    height = max(height, width / aspect, 40.0)
    (x, y), width = (low + high) / 2, height * aspect
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def draw_scene(axes: Axes, scene: Scene, path: Floats | None = None) -> list[Artist]:
    """Draws all but the path, which names keep clear of. Returns what belongs in the legend."""
    legend = _draw_zones(axes, scene)
    if scene.airspace.terrain is not None:
        _draw_terrain(axes, scene.airspace.terrain, scene.window)
    if scene.airspace.fence is not None:
        legend.append(_draw_fence(axes, scene.airspace.fence, scene.window))
    if len(scene.zones) <= _MOST_NAMED:
        _name_zones(axes, scene, path)
    if scene.ceilings is not None:
        _draw_colour_bar(axes, scene, scene.ceilings)
    west, south, east, north = scene.window
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal")
    axes.locator_params(nbins=6)
    axes.tick_params(axis="y", labelrotation=90)  # northings have up to eight digits
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    return legend


def _draw_colour_bar(axes: Axes, scene: Scene, scale: ScalarMappable) -> None:
    """If ceilings go beyond the scale, it ends in an arrow, and its label gives the highest."""
    highest = max(_tops(scene.zones))
    beyond = highest > scale.get_clim()[1]
    axes.figure.colorbar(
        scale,
        cax=axes.inset_axes((1.015, 0.0, 0.018, 1.0)),
        extend="max" if beyond else "neither",
        label="zone ceiling (m)" + f"; the darkest go on to {highest:,.0f} m" * beyond,
    )


def _tops(zones: Sequence[Zone]) -> list[float]:
    return [zone.ceiling for zone in zones if math.isfinite(zone.ceiling) and not zone.cost]


def _outline(footprint: shapely.Geometry) -> Path:
    """Holes wind against their outline, which is how Matplotlib knows to leave them empty."""
    rings = []
    for polygon in shapely.get_parts(footprint):
        for index, ring in enumerate(shapely.get_rings(polygon)):
            corners = shapely.get_coordinates(ring)
            rings.append(Path(corners[:: 1 if ring.is_ccw == (index == 0) else -1], closed=True))
    return Path.make_compound_path(*rings)


def _fill(axes: Axes, footprints: Sequence[shapely.Geometry], **looks: Any) -> None:
    axes.add_collection(PathCollection([*map(_outline, footprints)], **looks), autolim=False)


def _draw_zones(axes: Axes, scene: Scene) -> list[Artist]:
    hard = sorted((zone for zone in scene.zones if not zone.cost), key=lambda zone: zone.ceiling)
    soft = [zone for zone in scene.zones if zone.cost]
    standing = [zone for zone in hard if not floats(zone) and not zone.hours]
    floating = [zone for zone in hard if floats(zone) and not zone.hours]
    timed = [zone for zone in hard if zone.hours]
    layers: list[tuple[list[Zone], dict[str, Any]]] = [
        (soft, {"edgecolor": style.SOFT, "linewidth": 0.8, "hatch": _SOFT}),
        (standing, {"edgecolor": style.OUTLINE, "linewidth": 0.3 if len(hard) > 50 else 0.7}),
        (floating, {"edgecolor": style.OUTLINE, "linewidth": 0.6, "linestyle": "--"}),
        (timed, {"edgecolor": style.OUTLINE, "linewidth": 0.6, "hatch": _HOURS}),
    ]
    for zones, looks in layers:
        colours = [scene.colour(zone) for zone in zones]
        _fill(axes, [zone.footprint for zone in zones], facecolors=colours, zorder=2, **looks)

    legend: list[Artist] = []
    if any(math.isinf(zone.ceiling) for zone in standing + floating):
        legend.append(Patch(facecolor=style.BANNED, alpha=0.6, label="no ceiling"))
    if floating:
        legend.append(Patch(facecolor="none", label="raised floor", **layers[2][1]))
    if timed:
        legend.append(Patch(facecolor="none", label="has hours", **layers[3][1]))
    if soft:
        legend.append(Patch(facecolor=scene.colour(soft[0]), label="soft zone", **layers[0][1]))
    return legend


def _draw_fence(axes: Axes, fence: Zone, window: Window) -> Artist:
    outside = shapely.box(*window).difference(fence.footprint)
    if not outside.is_empty:
        _fill(axes, [outside], facecolor=to_rgba(style.FENCE, 0.1), linewidth=0, zorder=3)
    looks: dict[str, Any] = {"linewidth": 1.4, "linestyle": "-."}
    _fill(axes, [fence.footprint], facecolor="none", edgecolor=style.FENCE, zorder=3, **looks)
    return Line2D([], [], color=style.FENCE, label="fence", **looks)


def ground_grid(terrain: Terrain, window: Window, cells: int) -> tuple[Floats, Floats, Floats]:
    """Even samples of x, y and the ground's height over the window. NaN off the terrain."""
    west, south, east, north = window
    x, y = np.meshgrid(np.linspace(west, east, cells), np.linspace(south, north, cells))
    return x, y, terrain.height_at(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)


def _draw_terrain(axes: Axes, terrain: Terrain, window: Window) -> None:
    x, y, heights = ground_grid(terrain, window, 400)
    known = np.isfinite(heights)
    if not known.any():
        return
    low, high = heights[known].min(), heights[known].max()
    filled = np.where(known, heights, low)[::-1]  # an image's first row is its northmost
    image = RELIEF((filled - low) / max(high - low, 1.0))
    light = LightSource().hillshade(filled, dx=x[0, 1] - x[0, 0], dy=y[1, 0] - y[0, 0])
    image[..., :3] *= 0.8 + 0.2 * light[..., None]
    image[..., 3] = known[::-1]
    axes.imshow(image, extent=(window[0], window[2], window[1], window[3]), zorder=0)
    if high - low > 1:
        lines = axes.contour(x, y, heights, 6, colors="#9c8a63", linewidths=0.4, zorder=1)
        axes.clabel(lines, fmt="%g m", fontsize=6.5, zorder=1)


def _name_zones(axes: Axes, scene: Scene, path: Floats | None) -> None:
    west, south, east, north = scene.window
    width, height = east - west, north - south
    free = shapely.box(
        west + 0.07 * width, south + 0.05 * height, east - 0.07 * width, north - 0.05 * height
    )
    if path is not None and len(path) > 1:
        free -= shapely.LineString(path[:, :2]).buffer(0.025 * width)
    for zone in sorted(scene.zones, key=lambda zone: zone.footprint.area):
        spot = zone.footprint.intersection(free).point_on_surface()
        if spot.is_empty:
            continue
        wide, high = 0.13 * width, 0.035 * width
        free -= shapely.box(spot.x - wide, spot.y - high, spot.x + wide, spot.y + high)
        axes.text(
            spot.x,
            spot.y,
            f"{style.caption(zone.id)}\n{_limits(zone)}".strip(),
            horizontalalignment="center",
            verticalalignment="center",
            **style.NAME,
        )


def _limits(zone: Zone) -> str:
    words = []
    if floats(zone):
        words.append(f"from {zone.floor:.0f} m")
    if math.isfinite(zone.ceiling):
        words.append(f"to {zone.ceiling:.0f} m")
    if zone.cost:
        words.append(f"cost {zone.cost:g}/m")
    hours = style.caption("; ".join(map(str, zone.hours)), 64)
    return "\n".join(filter(None, [" ".join(words), hours]))
