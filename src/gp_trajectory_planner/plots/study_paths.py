"""A study's paths on the map and from the side."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..studies.series import Series
from . import style
from .layers import Scene, draw_scene, window_round
from .plan_view import draw_stops
from .profile import track_distances
from .study_series import Route, panels, routes_of

_NOTE = "Every valid path; each condition's shortest is bold"


def draw_paths(title: str, everything: Sequence[Series], file: str | os.PathLike[str]) -> None:
    routes = routes_of(everything)
    with style.picture(file, 10, 0.6 + 9 * len(routes)) as figure:
        for part, route in zip(panels(figure, title, _NOTE, routes), routes, strict=True):
            above, side = part.subplots(2, height_ratios=(4, 1))
            _draw_route(above, side, route)


def _draw_route(above: Axes, side: Axes, route: Route) -> None:
    trials = [one.series.trials[0] for one in route.shown]
    trial = next((one for one in trials if one.airspace.terrain), trials[0])
    stops = np.array([trial.request.start, *trial.request.via, trial.request.goal])
    in_view = [stops]
    for series, _, colour in route.shown:
        valid = sorted((one for one in series.records if one.path), key=lambda one: one.length or 0)
        for rank, record in enumerate(valid):
            path = np.array(record.path)
            looks: dict[str, Any] = {"lw": 0.7, "alpha": 0.55} if rank else {"lw": 2.2}
            above.plot(*path[:, :2].T, color=colour, zorder=5 if rank else 6, **looks)
            side.plot(track_distances(path), path[:, 2], color=colour, **looks)
            if rank <= len(valid) // 2:  # one wild path must not shrink the rest
                in_view.append(path)
    draw_scene(above, Scene.of(trial.airspace, window_round(np.vstack(in_view), 1.45)))
    draw_stops(above, stops[0, :2], stops[1:-1, :2], stops[-1, :2])
    side.set(xlabel="distance over the ground (m)", ylabel="altitude (m)")
