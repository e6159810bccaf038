"""A study by generation: fitness, tree size and CPU time, and what the runs came to."""

import os
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..arrays import Floats
from ..studies.series import Series, median_band
from . import style
from .study_series import Shown, panels, routes_of

_NOTE = "Medians over the seeds, with 95% confidence bands"

_OUTCOMES = {
    "energy": ("energy", "energy of the valid flight (J)"),
    "time": ("duration", "time of the valid flight (s)"),
    "length": ("length", "length of the valid path (m)"),
}


def draw_curves(title: str, everything: Sequence[Series], file: str | os.PathLike[str]) -> None:
    routes = routes_of(everything)
    with style.picture(file, 11, 0.6 + 6.6 * len(routes)) as figure:
        for part, route in zip(panels(figure, title, _NOTE, routes), routes, strict=True):
            (fitness, outcomes), (size, time) = part.subplots(2, 2)
            _frame_the_end(fitness, _draw_bands(fitness, route.shown, "fitnesses", "best fitness"))
            _draw_outcomes(outcomes, route.shown)
            _draw_bands(size, route.shown, "mean_sizes", "mean nodes in a tree")
            _draw_bands(time, route.shown, "cpu_times", "CPU time so far (s)")


def _draw_bands(axes: Axes, shown: Sequence[Shown], name: str, label: str) -> list[Floats]:
    bands = []
    for series, _, colour in shown:
        band = np.array(median_band(series.history(name)))
        low, median, high = np.where(np.isfinite(band), band, np.nan)
        axes.fill_between(np.arange(len(low)), low, high, color=colour, alpha=0.16, linewidth=0)
        axes.plot(median, color=colour, linewidth=1.7, marker="o" if len(low) == 1 else "")
        bands.append(band)
    axes.set(xlabel="generation", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return bands


def _frame_the_end(axes: Axes, bands: Sequence[Floats]) -> None:
    """The first generations' penalties would flatten all that follows."""
    late = [band[1, band.shape[1] // 8 :] for band in bands] + [band[:, -1] for band in bands]
    values = np.concatenate(late)
    values = values[np.isfinite(values)]
    if len(values) and (spread := np.ptp(values)):
        axes.set_ylim(values.min() - 0.05 * spread, values.max() + 0.15 * spread)


def _draw_outcomes(axes: Axes, shown: Sequence[Shown]) -> None:
    """Lengths, unless a condition has another objective."""
    objectives = {one.series.condition.settings.objective for one in shown}
    field, label = next(_OUTCOMES[name] for name in _OUTCOMES if name in objectives)
    counts = []
    for place, (series, _, colour) in enumerate(shown):
        values = np.array(series.values(field))
        counts.append(f"{len(values)}/{len(series.records)}")
        if len(values):
            low, median, high = median_band(values)
            sides = [place - 0.3, place + 0.3]
            axes.fill_between(sides, low, high, color=colour, alpha=0.16, linewidth=0)
            axes.plot(sides, [median, median], color=colour, linewidth=2)
            spots = np.linspace(sides[0], sides[1], len(values) + 2)[1:-1]
            axes.plot(spots, values, "o", color=colour, markersize=3.5)
    axes.set_xticks(range(len(shown)), counts, rotation=0 if len(shown) < 10 else 90)
    axes.set(xlim=(-0.6, len(shown) - 0.4), xlabel="runs with a valid path")
    axes.set(ylabel=label)
