"""The progress bar. It draws on standard error, and only when that is a terminal."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, total: float | None = None) -> Iterator[Callable[[float, str], None]]:
    """Yields `update(completed, detail)`, which is cheap enough to call every generation.

    Without a total the bar pulses. It is wiped at the end.
    """
    if not sys.stderr.isatty():
        yield lambda completed, detail: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        TextColumn("{task.description}", style="bold", markup=False),
        BarColumn(bar_width=28),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=8,
    )
    task = bar.add_task(title, total=total, detail="")
    with bar:
        yield lambda completed, detail: bar.update(task, completed=completed, detail=detail)


def search_detail(generation: int, best_cost: float) -> str:
    """What to show beside the bar during a search."""
    best = f"best cost {best_cost:,.1f}" if math.isfinite(best_cost) else "no valid path yet"
    return f"generation {generation}, {best}"
