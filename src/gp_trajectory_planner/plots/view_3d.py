"""A path among its zones, in perspective."""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PolyCollection
from matplotlib.colors import LightSource
from matplotlib.transforms import Bbox
from mpl_toolkits.mplot3d.proj3d import proj_transform

from ..airspace.airspace import Airspace
from ..airspace.zone import Zone
from ..arrays import Floats, Point
from . import style
from .layers import RELIEF, Scene, ground_grid, window_round
from .plan_view import draw_route, nearest_indices

_MOST_ZONES = 500  # the nearest to the path; a whole city would bury it
_FRAME = np.array([(0.08, 0.11), (0.9, 0.95)])  # shares of the figure, with room for the labels


def draw_3d(
    airspace: Airspace,
    path: Floats,
    file: str | os.PathLike[str],
    *,
    via: Sequence[Point] = (),
    title: str = "",
) -> None:
    """The path is drawn over everything else, so that no zone hides it."""
    width, depth = np.ptp(path[:, :2], axis=0) + 1.0
    scene = Scene.of(airspace, window_round(path, float(np.clip(width / depth, 0.7, 1.5))))
    west, south, east, north = scene.window
    across = max(east - west, north - south)
    with style.picture(file, 10, 7.4, laid_out=False) as figure:
        axes: Any = figure.add_axes((0.15, 0.15, 0.7, 0.7), projection="3d", computed_zorder=False)
        axes.set_facecolor("none")
        bottom, highest = _draw_ground(axes, scene, path)
        top = bottom + max(1.5 * (highest - bottom), 20.0)
        _draw_zones(axes, scene, path, bottom, top)
        under = np.column_stack([path[:, :2], _ground(scene, path, bottom)])
        axes.plot(*under.T, color=style.INK, linewidth=0.8, linestyle=":", zorder=4)
        for end in (0, -1):
            axes.plot(*np.array([under[end], path[end]]).T, color=style.INK, lw=0.7, zorder=4)
        legend = draw_route(axes, path, nearest_indices(path, via))

        stretch = max(round(0.11 * across / (top - bottom)), 1)
        shrink = max(round((top - bottom) / across), 1)
        axes.set(xlim=(west, east), ylim=(south, north), zlim=(bottom, top))
        axes.set(xlabel="east (m)", ylabel="north (m)", zlabel="altitude (m)")
        axes.set_box_aspect((east - west, north - south, (top - bottom) * stretch / shrink))
        axes.view_init(elev=40, azim=-65 if width >= depth else -25)
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=8)
        axes.grid(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.labelpad = 14
            axis.pane.set_visible(False)
        for artist in axes.get_children():
            artist.set_clip_on(False)  # the box may reach beyond the square that 3D axes keep
        _fit(axes)
        heading = style.caption(title, 60) or "Planned path"
        figure.text(0.02, 0.98, heading, va="top", fontsize=11, fontweight="bold")
        notes = [f"heights stretched {stretch} times"] * (stretch > 1)
        notes += [f"heights shrunk {shrink} times"] * (shrink > 1)
        notes += [f"the {_MOST_ZONES} nearest zones"] * (len(scene.zones) > _MOST_ZONES)
        figure.text(0.98, 0.98, ", ".join(notes), ha="right", va="top", color=style.MUTED)
        figure.legend(handles=legend, loc="lower left", ncols=len(legend))


def _fit(axes: Any) -> None:
    """Scales and moves the axes until the projected box fills the frame, whatever its shape.

    Matplotlib's layout engines do not know how far such a box reaches.
    """
    axes.apply_aspect()
    corners = np.array([*itertools.product(axes.get_xlim(), axes.get_ylim(), axes.get_zlim())])
    projected = np.transpose(proj_transform(*corners.T, axes.get_proj())[:2])
    shares = (axes.transData - axes.figure.transFigure).transform(projected)
    low, high = shares.min(axis=0), shares.max(axis=0)
    scale = (np.ptp(_FRAME, axis=0) / (high - low)).min()
    place = axes.get_position().get_points()
    axes.set_position(Bbox((place - (low + high) / 2) * scale + _FRAME.mean(axis=0)))


def _ground(scene: Scene, points: Floats, bottom: float) -> Floats:
    if scene.airspace.terrain is None:
        return np.full(len(points), bottom)
    return np.nan_to_num(scene.airspace.terrain.height_at(points), nan=bottom)


def _draw_ground(axes: Any, scene: Scene, path: Floats) -> tuple[float, float]:
    """Returns the lowest and the highest z of the ground and the path."""
    low, high = float(path[:, 2].min()), float(path[:, 2].max())
    if scene.airspace.terrain is None:
        return min(low, 0.0), high
    x, y, heights = ground_grid(scene.airspace.terrain, scene.window, 70)
    if np.isnan(heights).all():
        return low, high
    low, high = min(low, np.nanmin(heights)), max(high, np.nanmax(heights))
    known = np.nan_to_num(heights, nan=low)
    colours = LightSource().shade(known[::-1], RELIEF, blend_mode="soft", fraction=0.6)[::-1]
    axes.plot_surface(
        x, y, heights, facecolors=colours, rstride=1, cstride=1, shade=False, lw=0.3, zorder=1
    )
    return low, high


def _draw_zones(axes: Any, scene: Scene, path: Floats, bottom: float, top: float) -> None:
    window, track = shapely.box(*scene.window), shapely.LineString([*path[:, :2], path[-1, :2]])
    faces, colours = [], []
    for zone in sorted(scene.zones, key=lambda zone: zone.footprint.distance(track))[:_MOST_ZONES]:
        red, green, blue, alpha = scene.colour(zone)
        footprint = zone.footprint.intersection(window).simplify(window.length / 6000)
        for face, light in _faces(scene, zone, footprint, bottom, top):
            faces.append(face)
            colours.append((red * light, green * light, blue * light, min(alpha, 0.7)))
    if faces:
        axes.add_collection(_Faces(faces, np.array(colours)), autolim=False)
    if (fence := scene.airspace.fence) is not None:
        for line in shapely.get_parts(fence.footprint.boundary.intersection(window)):
            corners = shapely.get_coordinates(line.segmentize(window.length / 400))
            heights = _ground(scene, corners, bottom)
            axes.plot(*corners.T, heights, "-.", color=style.FENCE, lw=1.4, zorder=3)


class _Faces(PolyCollection):
    """Polygons in space, painted from the back.

    Matplotlib's own Poly3DCollection pads every face to the longest, with uninitialised memory:
    one long roof then takes gigabytes, and a stray NaN in the padding stops the drawing.
    """

    def __init__(self, faces: Sequence[Floats], colours: Floats) -> None:
        super().__init__([], linewidths=0, zorder=2)
        self._corners, self._colours = np.vstack(faces), colours
        self._counts = np.array([*map(len, faces)])

    def do_3d_projection(self) -> float:
        """3D axes call this before they draw."""
        axes: Any = self.axes
        x, y, depth = proj_transform(*self._corners.T, axes.M)
        starts = np.cumsum(self._counts) - self._counts
        order = np.argsort(-np.add.reduceat(depth, starts) / self._counts)
        flat = np.split(np.column_stack([x, y]), starts[1:])
        self.set_verts([flat[index] for index in order])
        self.set_facecolor(self._colours[order].tolist())
        return float(depth.min())


def _faces(
    scene: Scene, zone: Zone, footprint: shapely.Geometry, bottom: float, top: float
) -> Iterator[tuple[Floats, float]]:
    """A zone's walls and roof, each with its brightness."""
    ceiling = min(zone.ceiling, top)
    if max(zone.floor, bottom) >= ceiling:
        return
    for part in shapely.get_parts(footprint):
        if not isinstance(part, shapely.Polygon) or part.is_empty:
            continue
        oriented = shapely.geometry.polygon.orient(part)
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(oriented)]
        for ring in rings:
            floors = _ground(scene, ring, bottom).clip(zone.floor, ceiling)
            for a, b in itertools.pairwise(np.column_stack([ring, floors])):
                wall = np.array([a, b, [*b[:2], ceiling], [*a[:2], ceiling]])
                yield wall, 0.76 + 0.12 * math.cos(math.atan2(b[1] - a[1], b[0] - a[0]) + 0.6)
        # One outline that visits each hole by a slit of no width.
        roof = np.vstack([np.vstack([ring, rings[0][:1]]) for ring in rings])
        yield np.column_stack([roof, np.full(len(roof), ceiling)]), 1.0
