"""A whole map seen from above."""

import os

import numpy as np
import shapely

from ..airspace.airspace import Airspace
from . import style
from .layers import Scene, draw_scene, window_round

_WIDTH = 10.0  # inches


def draw_map(airspace: Airspace, file: str | os.PathLike[str], *, title: str = "") -> None:
    """Saves the zones, the fence and the terrain, in the format of the file's ending."""
    zones = [*airspace.zones, *([airspace.fence] if airspace.fence else [])]
    if zones:
        bounds = shapely.total_bounds([zone.footprint for zone in zones])
    else:
        bounds = airspace.terrain.bounds if airspace.terrain else (-50, -50, 50, 50)
    corners = np.reshape(bounds, (2, 2)).astype(float)
    width, depth = corners[1] - corners[0]
    aspect = float(np.clip(width / depth, 1.0, 2.0))
    scene = Scene.of(airspace, window_round(corners, aspect, margin=0.06))
    with style.picture(file, _WIDTH, 0.84 * _WIDTH / aspect + 1) as figure:
        axes = figure.add_subplot()
        legend = draw_scene(axes, scene)
        axes.set_title(style.caption(title, 90))
        if legend:
            style.legend_below(figure, legend)
