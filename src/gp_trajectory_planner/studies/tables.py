"""A study's two CSV tables: a row for each run, and a row for each condition."""

import csv
import io
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.atomic import write_text
from .series import Series, median_band

Row = dict[str, Any]

_MEASURES = ("fitness", "generations", "evaluations", "mean_size")
_TIMES = ("wall_time", "cpu_time")
_OF_A_FLIGHT = ("duration", "energy")
_OF_A_RUN = ("status", "length", "cost", *_MEASURES, "fittest_breaches", "stopped_by", "message")


def run_rows(everything: Sequence[Series]) -> list[Row]:
    return [
        head
        | {"seed": trial.settings.seed, "run": trial.name}
        | {name: getattr(record, name) for name in _OF_A_RUN + _TIMES + _OF_A_FLIGHT}
        for head, series in zip(_heads(everything), everything, strict=True)
        for trial, record in zip(series.trials, series.records, strict=True)
    ]


def summary_rows(everything: Sequence[Series]) -> list[Row]:
    """Medians. Those of the length are over the runs that found a valid path."""
    rows = []
    for head, series in zip(_heads(everything), everything, strict=True):
        lengths = series.values("length")
        low, median, high = median_band(np.array(lengths)) if lengths else [None] * 3
        row = {
            "runs": len(series.records),
            "valid": len(lengths),
            "length": median,
            "length_low": low,
            "length_high": high,
            "shortest": min(lengths, default=None),
            "longest": max(lengths, default=None),
            "fittest_breached": sum(map(bool, series.values("fittest_breaches"))),
        }
        for name in _MEASURES + _TIMES + _OF_A_FLIGHT:
            values = series.values(name)
            row[name] = statistics.median(values) if values else None
        rows.append(head | row)
    return rows


def write_table(file: Path, rows: Sequence[Row]) -> None:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(rows[0])
    table.writerows(map(_cell, row.values()) for row in rows)
    write_text(file, text.getvalue())


def _heads(everything: Sequence[Series]) -> list[Row]:
    """Each condition's scenario, and its value of every setting that the grid varies.

    The setting `generations` goes by another name, since a run's own count has that one.
    """
    names = dict.fromkeys(name for series in everything for name in series.condition.varied)
    heads = []
    for series in everything:
        settings = series.condition.settings.resolved()
        values = {f"max_{n}" if n in _MEASURES else n: str(getattr(settings, n)) for n in names}
        heads.append({"scenario": _as_text(series.condition.scenario.name)} | values)
    return heads


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that looks like a formula."""
    name = " ".join(name.split())
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def _cell(value: Any) -> Any:
    return round(float(value), 3) if isinstance(value, float) else value
