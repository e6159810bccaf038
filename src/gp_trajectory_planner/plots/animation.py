"""The evolution as a GIF: the best few curves from above, over the cost so far."""

import math
import os
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from ..airspace.airspace import Airspace
from ..formats.atomic import replacing
from ..request import Request
from ..result import Progress, Result
from . import style
from .layers import Scene, draw_scene, window_round
from .plan_view import draw_stops
from .traffic import draw_traffic

_FRAME_TIME, _LAST_FRAME_TIME = 140, 2500  # milliseconds


def draw_evolution(
    airspace: Airspace,
    request: Request,
    history: Sequence[Progress],
    result: Result,
    file: str | os.PathLike[str],
) -> None:
    """One frame for each generation in `history`, and a last one of the result."""
    last = Progress(
        generation=result.generations,
        elapsed=result.planning_time,
        best_cost=result.cost,
        path=result.path,
    )
    stops = np.array(
        [request.start, *request.via, *(stop.position for stop in request.stops), request.goal]
    )
    window = window_round(np.vstack([stops, result.path]), 1.415, margin=0.22)
    with style.styled():
        figure = Figure(figsize=(8, 6.8), dpi=100)
        canvas = FigureCanvasAgg(figure)
        above = figure.add_axes((0.11, 0.3, 0.77, 0.64))
        below = figure.add_axes((0.11, 0.07, 0.77, 0.145))
        draw_scene(above, Scene.of(airspace, window), result.path)
        draw_traffic(above, request.traffic, result.trajectory)
        _draw_costs(below, result)
        title = above.set_title("Evolution", fontweight="bold", animated=True)
        rivals = LineCollection([], colors=style.INK, linewidths=0.9, alpha=0.45, animated=True)
        above.add_collection(rivals, autolim=False)
        (best,) = above.plot([], [], color=style.PATH, linewidth=2.4, animated=True)
        marks = draw_stops(above, stops[0, :2], stops[1:-1, :2], stops[-1, :2])
        cursor = below.axvline(0, color=style.INK, linewidth=1, animated=True)

        canvas.draw()  # the map is drawn once; each frame adds only what moves
        background = canvas.copy_from_bbox(figure.bbox)
        frames = []
        for progress in [*history, last]:
            found = math.isfinite(progress.best_cost)
            state = f"cost {progress.best_cost:,.1f}" if found else "no valid path"
            title.set_text(f"Generation {progress.generation:,}: {state}")
            rivals.set_segments([curve[:, :2] for curve in progress.candidates])
            best.set_data(*progress.path[:, :2].T)
            cursor.set_xdata([progress.generation] * 2)
            canvas.restore_region(background)
            for artist in (title, rivals, best, *marks, cursor):
                figure.draw_artist(artist)
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    save_frames(frames, file)


def _draw_costs(axes: Axes, result: Result) -> None:
    generations = [row.generation for row in result.log]
    costs = [row.best_cost if math.isfinite(row.best_cost) else math.nan for row in result.log]
    axes.plot(generations, costs, color=style.PATH, drawstyle="steps-post")
    axes.set(xlabel="generation", ylabel="best cost", xlim=(0, max(result.generations, 1)))
    if 0 < 2 * result.cost < axes.get_ylim()[1]:  # a first valid path can be absurdly long
        axes.set_ylim(0.95 * result.cost, 2 * result.cost)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.locator_params(axis="y", nbins=3)


def save_frames(frames: list[Image.Image], file: str | os.PathLike[str]) -> None:
    # With one palette for all frames, the map does not flicker and is stored only once.
    palette = frames[-1].quantize(255, method=Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    times = [_FRAME_TIME] * len(rest) + [_LAST_FRAME_TIME]
    with replacing(file) as draft:
        first.save(
            draft, "GIF", save_all=True, append_images=rest, duration=times if rest else 0, loop=0
        )
