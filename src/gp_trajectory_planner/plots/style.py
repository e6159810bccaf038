"""The colours, axes and saving that every picture shares."""

import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.figure import Figure, FigureBase
from matplotlib.patheffects import withStroke

from ..formats.atomic import replacing

INK = "#22303c"
MUTED = "#66737f"
PAPER = "#f7f8fa"
PATH = "#e8480c"
START = "#12925a"
GOAL = "#22303c"
BANNED = "#b0475f"
SOFT = "#d99a06"
FENCE = "#7b3fb8"
TRAFFIC = "#0b8a9c"
OUTLINE = "#41566b"
GROUND = "#cdbf9f"
LIMIT: dict[str, Any] = {"color": MUTED, "linewidth": 0.8, "linestyle": (0, (5, 4)), "zorder": 3}
NAME: dict[str, Any] = {  # of a thing on the map
    "fontsize": 7.5,
    "path_effects": [withStroke(linewidth=2.2, foreground="white", alpha=0.85)],
    "clip_on": True,
    "zorder": 4,
}

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is a name
    "text.usetex": False,
    "text.color": INK,
    "font.size": 9.5,
    "axes.edgecolor": "#c3cad1",
    "axes.facecolor": PAPER,
    "axes.labelcolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-6, 10),
    "xtick.color": "#c3cad1",
    "ytick.color": "#c3cad1",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
    "hatch.linewidth": 0.6,
    "savefig.dpi": 140,
}


@contextmanager
def picture(
    file: str | os.PathLike[str], width: float, height: float, *, laid_out: bool = True
) -> Iterator[Figure]:
    """Yields a figure of that many inches, and then saves it in the format of the file's ending.

    Unless it is `laid_out`, its axes stay where they are put.
    """
    with styled(), replacing(file) as draft:
        figure = Figure(figsize=(width, height), layout="constrained" if laid_out else None)
        yield figure
        figure.savefig(draft, format=draft.suffix[1:].lower() or "png")


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def legend_below(
    figure: FigureBase, handles: Sequence[Artist], labels: Sequence[str] = (), columns: int = 0
) -> None:
    """A blank label makes the room, since Matplotlib 3.6 lays out no legend of a figure."""
    columns = columns or len(handles)
    rows = math.ceil(len(handles) / columns)
    figure.supxlabel("\n".join(" " * (rows + 1)), fontsize=9.5, linespacing=1.55)
    labels = labels or [str(handle.get_label()) for handle in handles]
    figure.legend(handles, labels, loc="lower center", ncols=columns)


def caption(text: str, longest: int = 28) -> str:
    """A user's text on one short line, without the characters that no font or SVG can hold."""
    text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"
