"""Draw the manual's pictures: the shortest path across the demo town beside the quickest flight,
and for the README those two maps above the animation from `scripts/fly`."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke
from PIL import Image, ImageSequence

from gp_trajectory_planner import Request, load_map, plan
from gp_trajectory_planner.data import DEMO_GOAL, DEMO_MAP, DEMO_SETTINGS, DEMO_START
from gp_trajectory_planner.plots import style
from gp_trajectory_planner.plots.layers import Scene, draw_scene, window_round
from gp_trajectory_planner.plots.plan_view import draw_stops

IMAGES = Path(__file__).resolve().parents[1] / "docs/images"
PICTURE, ANIMATION, BOTH = IMAGES / "flights.png", IMAGES / "flight.gif", IMAGES / "overview.gif"
SETTINGS = DEMO_SETTINGS.updated(
    {"max_speed": 15, "max_acceleration": 3, "generations": 20, "time_limit": 600}
)
FLIGHTS = {
    "length": ("The shortest path", style.MUTED),
    "time": ("The quickest flight", style.PATH),
}


def draw_flights() -> float:
    """Returns the share of the picture's height that the maps take."""
    town, request = load_map(DEMO_MAP).airspace, Request(DEMO_START, DEMO_GOAL)
    results = [plan(town, request, SETTINGS.updated({"objective": name})) for name in FLIGHTS]
    window = window_round(np.vstack([result.path for result in results]), 1.65, 0.07)
    with style.picture(PICTURE, 10, 5) as figure:
        grid = figure.add_gridspec(2, 2, height_ratios=(2.6, 1), wspace=0.04)
        below = figure.add_subplot(grid[1, :])
        for column, (result, (name, colour)) in enumerate(
            zip(results, FLIGHTS.values(), strict=True)
        ):
            rows, axes = result.trajectory, figure.add_subplot(grid[0, column])
            places, speeds = rows[:, 1:3], np.linalg.norm(rows[:, 4:7], axis=1)
            draw_scene(axes, Scene.of(town, window))
            axes.child_axes[0].remove()  # the scale of the roofs
            halo = [withStroke(linewidth=6, foreground="white")]
            axes.plot(*places.T, color="white", path_effects=halo, zorder=5)
            line = LineCollection(np.stack([places[:-1], places[1:]], axis=1), array=speeds[1:])
            line.set(cmap="inferno_r", norm=Normalize(-3, 22), lw=3, capstyle="round", zorder=6)
            axes.add_collection(line)
            draw_stops(axes, places[0], places[:0], places[-1])
            axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
            axes.set_title(name, fontweight="bold")
            axes.set_title(f"{result.length:.0f} m, {result.duration:.1f} s", loc="right")
            below.plot(rows[:, 0], speeds, color=colour, label=name.removeprefix("The "))
        bar = figure.colorbar(line, cax=axes.inset_axes((1.015, 0, 0.025, 1)), label="speed (m/s)")
        bar.ax.set(ylim=(0, SETTINGS.max_speed), yticks=range(0, 16, 5))
        axes.set_xlabel("Buildings © OpenStreetMap contributors", loc="right", fontsize=7.5)
        below.axhline(SETTINGS.max_speed, **style.LIMIT)
        below.set(xlabel="time (s)", ylabel="speed (m/s)", xlim=(0, None), ylim=(0, 17))
        below.legend(loc="lower center", ncols=2, bbox_to_anchor=(0.5, 0.95))
    return 1 - axes.get_position().y0 + 0.04  # with the credit under them


def draw_overview(share: float) -> None:
    with Image.open(PICTURE) as picture, Image.open(ANIMATION) as animation:
        maps = picture.convert("RGB").crop((0, 0, picture.width, round(share * picture.height)))
        maps.thumbnail((animation.width, picture.height), Image.Resampling.LANCZOS)
        frames, durations = [], []
        for shot in ImageSequence.Iterator(animation):
            frame = Image.new("RGB", (shot.width, maps.height + shot.height), "white")
            frame.paste(maps)
            frame.paste(shot.convert("RGB"), (0, maps.height))
            frames.append(frame)
            durations.append(shot.info["duration"])
    # With one palette, a frame holds only what has changed.
    palette = frames[-1].quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(BOTH, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    draw_overview(draw_flights())
