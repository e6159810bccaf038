"""Which series of a study share a plot, and their names and colours there."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..studies.series import Series
from ..studies.study_file import describe
from . import style

MOST_ROUTES = 12  # beyond these, the tables are the better reading
MOST_SERIES = 20  # of one route

_COLOURS = [colormaps["tab20"](n) for n in (*range(0, 20, 2), *range(1, 20, 2))]


class Shown(NamedTuple):
    series: Series
    label: str
    colour: Any


class Route(NamedTuple):
    title: str
    shown: list[Shown]


def routes_of(everything: Sequence[Series]) -> list[Route]:
    """Series with the same start, via points and goal can be compared, so they go together."""
    groups: dict[object, list[Series]] = {}
    for series in everything:
        groups.setdefault(series.condition.scenario.request, []).append(series)
    routes = []
    for group in list(groups.values())[:MOST_ROUTES]:
        names = {series.condition.scenario.name for series in group}
        shown = []
        for series, colour in zip(group, _COLOURS, strict=False):
            name, varied = series.condition.scenario.name, describe(series.condition.varied)
            label = ", ".join(filter(None, [name * (len(names) > 1), varied])) or name
            shown.append(Shown(series, style.caption(label, 60), colour))
        notes = [style.caption(names.pop(), 60)] if len(names) == 1 else []
        if len(group) > MOST_SERIES:
            notes.append(f"the first {MOST_SERIES} of {len(group)} conditions")
        if len(groups) > MOST_ROUTES:
            notes.append(f"one of the first {MOST_ROUTES} of {len(groups)} routes")
        routes.append(Route(", ".join(notes), shown))
    return routes


def panels(figure: Figure, title: str, note: str, routes: Sequence[Route]) -> list[Any]:
    """A part of the figure for each route, with its title and legend."""
    figure.suptitle(f"{style.caption(title, 90)}\n{note}", x=0.01, ha="left")
    parts = figure.subfigures(len(routes), squeeze=False).ravel().tolist()
    for part, route in zip(parts, routes, strict=True):
        part.suptitle(route.title, x=0.01, ha="left", fontweight="bold")
        handles = [Line2D([], [], color=one.colour, linewidth=2.5) for one in route.shown]
        labels = [one.label for one in route.shown]
        columns = min(len(labels), 120 // (max(map(len, labels)) + 8))
        style.legend_below(part, handles, labels, columns)
    return parts
