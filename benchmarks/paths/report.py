"""The comparison's table and plot. A gap is a cost's excess over the best known, in percent."""

import math
from pathlib import Path
from statistics import median

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common.problems import Problem, Trace
from benchmarks.paths.contenders import GUIDED, HURRIED, Contender

Traces = dict[Contender, list[Trace]]
Results = list[tuple[Problem, Traces]]

_SMALLEST_GAP = 0.01  # where the plot's logarithmic axis ends


def _cost_at(trace: Trace, moment: float = math.inf) -> float:
    return min((cost for seconds, cost in trace if seconds <= moment), default=math.inf)


def _reference(problem: Problem, traces: Traces) -> float:
    """The case's best known length, or else the best that any run found."""
    return problem.best_known or min(_cost_at(trace) for runs in traces.values() for trace in runs)


def _cell(runs: list[Trace], reference: float) -> str:
    costs = [cost for cost in map(_cost_at, runs) if math.isfinite(cost)]
    if not costs:
        return "none"
    gaps = [100 * (cost / reference - 1) for cost in costs]
    middle, worst = (round(gap, 2) + 0.0 for gap in (median(gaps), max(gaps)))
    return f"{middle:.2f} ({worst:.2f})" + (
        f", {len(costs)}/{len(runs)}" * (len(costs) < len(runs))
    )


def table(results: Results) -> str:
    """The median gap of the valid runs, the worst in brackets, and how many if not all."""
    names = [f"{one.name}, {one.cores} core{'s' * (one.cores > 1)}" for one in results[0][1]]
    rows = [["Case", "Best", *names], ["---"] * (len(names) + 2)]
    for problem, traces in results:
        best = _reference(problem, traces)
        shown = f"{best:,.1f}" if math.isfinite(best) else "none"
        rows.append([problem.name, shown, *(_cell(runs, best) for runs in traces.values())])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def draw(results: Results, time_limit: float, file: Path) -> None:
    columns = min(len(results), 6 if len(results) > 12 else 3)
    lines = math.ceil(len(results) / columns)
    figure = Figure(figsize=(max(2.4 * columns, 9), 2.1 * lines + 0.8), layout="constrained")
    panels = figure.subplots(lines, columns, sharex=True, sharey=True, squeeze=False).ravel()
    moments = np.geomspace(0.01, 1.02, 120) * time_limit
    for axes, (problem, traces) in zip(panels, results, strict=False):
        best = _reference(problem, traces)
        for contender, runs in traces.items():
            if contender is not HURRIED and math.isfinite(best):
                costs = np.array([median(_cost_at(run, when) for run in runs) for when in moments])
                gaps = np.maximum(100 * (costs / best - 1), _SMALLEST_GAP)
                width = 4 if contender is GUIDED else 1.2  # or equal lines would hide it
                axes.loglog(moments, gaps, drawstyle="steps-post", lw=width, label=contender.name)
        axes.set_title(problem.name, fontsize=9)
        axes.set(xlim=moments[[0, -1]], ylim=(0.7 * _SMALLEST_GAP, 100))
        axes.grid(alpha=0.3)
    for axes in panels[len(results) :]:
        axes.set_visible(False)
    figure.supxlabel("seconds")
    figure.supylabel("median % above the best known")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(file, dpi=80)
