"""The trade-offs of one search: each flight on the map, beside what it costs."""

import itertools
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..airspace.airspace import Airspace
from ..arrays import Point
from ..result import Result
from ..traffic import Traffic
from . import style
from .layers import Scene, draw_scene, window_round
from .plan_view import draw_stops
from .profile import track_distances
from .traffic import draw_traffic

_COSTS = {  # the field of a result, its label, and its unit in those of the field
    "length": ("length", "length (m)", 1),
    "time": ("duration", "time (s)", 1),
    "energy": ("energy", "energy (kJ)", 1000),
    "risk": ("risk", "risk (m times cost)", 1),
}
_MOST_NUMBERED = 12


def draw_front(
    airspace: Airspace,
    result: Result,
    costs: Sequence[str],
    file: str | os.PathLike[str],
    *,
    via: Sequence[Point] = (),
    traffic: Sequence[Traffic] = (),
    title: str = "",
) -> None:
    """A flight has one colour throughout, and the number that `export --member` takes."""
    front, pairs = result.front, list(itertools.combinations(costs, 2))
    colours = colormaps["plasma"](np.linspace(0, 0.85, len(front)))
    points = np.vstack([result.path, *(member.path for member in front)])
    scene = Scene.of(airspace, window_round(points, 1.25))
    with style.picture(file, 13, 9) as figure:
        grid = figure.add_gridspec(
            len(pairs) + 1,
            2,
            width_ratios=(1.7, 1),
            height_ratios=[*[3 / len(pairs)] * len(pairs), 1],
        )
        above = figure.add_subplot(grid[:-1, 0])
        side, speeds = figure.add_subplot(grid[-1, 0]), figure.add_subplot(grid[-1, 1])
        legend = draw_scene(above, scene, result.path)
        legend += draw_traffic(above, traffic, result.trajectory)
        for member, colour in zip(front, colours, strict=True):
            _draw_flight((above, side, speeds), member, color=colour)
        # The best by an objective that is not among the costs is seldom a member.
        _draw_flight((above, side, speeds), result, color=style.INK, linestyle=":")
        stops = np.reshape(via, (-1, 3))[:, :2]
        legend = draw_stops(above, result.path[0, :2], stops, result.path[-1, :2]) + legend
        for number, pair in enumerate(pairs):
            ring = _draw_costs(figure.add_subplot(grid[number, 1]), result, pair, colours)
        above.set_title(style.caption(title, 50) or "Trade-offs", fontweight="bold")
        above.set_title(f"{len(front)} on the front", loc="right", color=style.MUTED, fontsize=9.5)
        side.set_ylim(points[:, 2].min() - 2, points[:, 2].max() + 2)
        side.set(xlabel="distance over the ground (m)", ylabel="altitude (m)")
        speeds.set(xlabel="time (s)", ylabel="speed over the ground (m/s)")
        style.legend_below(figure, [ring, *legend])


def _draw_flight(panels: Sequence[Axes], flight: Result, **looks: Any) -> None:
    (above, side, speeds), path, rows = panels, flight.path, flight.trajectory
    above.plot(*path[:, :2].T, linewidth=1.5, zorder=6, **looks)
    side.plot(track_distances(path), path[:, 2], linewidth=1.2, **looks)
    speeds.plot(rows[:, 0], np.linalg.norm(rows[:, 4:7], axis=1), linewidth=1.2, **looks)


def _draw_costs(axes: Axes, result: Result, pair: Sequence[str], colours: Any) -> Any:
    """The front in two of its costs. Returns the ring that marks the answer."""

    def place(flight: Result) -> list[float]:
        return [getattr(flight, _COSTS[cost][0]) / _COSTS[cost][2] for cost in pair]

    places = np.array([*map(place, result.front)])
    axes.scatter(places[:, 0], places[:, 1], c=colours, s=36, zorder=3)
    for index in range(0, len(places), 1 + (len(places) - 1) // _MOST_NUMBERED):
        axes.annotate(str(index + 1), places[index], (6, 5), textcoords="offset points", size=8)
    axes.set(xlabel=_COSTS[pair[0]][1], ylabel=_COSTS[pair[1]][1])
    axes.margins(0.1)
    axes.locator_params(nbins=5)
    looks: dict[str, Any] = {"color": style.INK, "markersize": 12, "markerfacecolor": "none"}
    return axes.plot(*place(result), "o:", label="the answer", **looks)[0]
