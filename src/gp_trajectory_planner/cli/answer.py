"""The last word of a plan: a summary for a person, or the object that `--json` prints."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import typer

from ..errors import PlannerError
from ..formats.saved_flights import member_costs
from ..result import Result
from . import console


def report(
    result: Result, failures: Sequence[PlannerError], *, as_json: bool, map_time: float = 0.0
) -> None:
    """Ends the command with exit code 1, unless there is a path and every file was written."""
    if result.ok and not as_json:
        console.say(_summary(result) + _front_table(result))
    if failures:
        # The path stays in the answer: it is safe, and it may have taken long to find.
        messages = [result.message] * (not result.ok) + [error.message for error in failures]
        status = failures[0].status if result.ok else result.status
        result = replace(result, status=status, message="; ".join(messages))
    if as_json:
        print_json(result, map_time)
    elif not result.ok:
        console.fail(result.status, result.message)
    if not result.ok:
        raise typer.Exit(1)


def print_json(result: Result, map_time: float = 0.0) -> None:
    """One line of strict JSON, with the same keys on success and on failure."""
    answer = {
        "status": result.status.name,
        "message": result.message,
        "path": result.path.tolist(),
        "length": result.length,
        "cost": result.cost if math.isfinite(result.cost) else None,
        "trajectory": result.trajectory.tolist(),
        "duration": result.duration,
        "energy": result.energy,
        "risk": result.risk,
        "front": [member_costs(one) | _tables(one) for one in result.front],
        "planning_time": result.planning_time,
        "map_time": map_time,
        "generations": result.generations,
        "evaluations": result.evaluations,
        "stopped_by": result.stopped_by,
        "expression": result.expression,
    }
    print(json.dumps(answer, allow_nan=False), flush=True)


def _tables(flight: Result) -> dict[str, list[list[float]]]:
    return {"path": flight.path.tolist(), "trajectory": flight.trajectory.tolist()}


def _summary(result: Result) -> str:
    altitudes = result.path[:, 2]
    plain = (result.length, result.duration, result.energy)
    cost = f", cost {result.cost:,.1f}" * all(abs(result.cost - each) >= 0.05 for each in plain)
    flight = f"The flight takes {result.duration:,.1f} s and {result.energy / 1000:,.1f} kJ\n"
    return (
        f"OK: {result.length:,.1f} m{cost}, {len(result.path)} points, "
        f"altitude {altitudes.min():.1f} to {altitudes.max():.1f} m\n"
        f"{flight * bool(result.duration)}"
        f"Planned in {result.planning_time:.2f} s: {result.generations:,} generations, "
        f"{result.evaluations:,} evaluations"
        + (f", stopped by {result.stopped_by.replace('_', ' ')}" if result.stopped_by else "")
    )


def _front_table(result: Result) -> str:
    table = "\nMember   length, m   time, s   energy, kJ      risk" * bool(result.front)
    for number, one in enumerate(result.front, 1):
        table += f"\n{number:6} {one.length:11,.1f} {one.duration:9,.1f} "
        table += f"{one.energy / 1000:12,.2f} {one.risk:9,.1f}"
        if np.array_equal(one.trajectory, result.trajectory):
            table += "  (the answer)"
    return table
