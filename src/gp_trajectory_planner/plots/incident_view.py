"""The picture of a replayed incident: its flight, or where there is none, its request."""

import os

import numpy as np

from ..airspace.airspace import Airspace
from ..request import Request
from ..result import Result, no_trajectory
from ..settings import Settings
from . import style
from .layers import Scene, draw_scene, window_round
from .plan_view import draw_plan, draw_stops
from .traffic import draw_traffic

_ASPECT = 1.6


def draw_incident(
    airspace: Airspace,
    request: Request,
    settings: Settings,
    result: Result,
    file: str | os.PathLike[str],
) -> None:
    via = [*request.via, *(stop.position for stop in request.stops)]
    if result.ok:
        draw_plan(
            airspace,
            result.path,
            file,
            via=via,
            settings=settings,
            trajectory=result.trajectory,
            traffic=request.traffic,
        )
        return
    points = np.array([request.start, *via, request.goal])[:, :2]
    scene = Scene.of(airspace, window_round(points, _ASPECT, margin=0.25))
    with style.picture(file, 10, 8.4 / _ASPECT + 1) as figure:
        axes = figure.add_subplot()
        legend = draw_scene(axes, scene) + draw_traffic(axes, request.traffic, no_trajectory())
        axes.set_title(style.caption(f"{result.status.name}: {result.message}", 110), fontsize=10)
        style.legend_below(figure, draw_stops(axes, points[0], points[1:-1], points[-1]) + legend)
