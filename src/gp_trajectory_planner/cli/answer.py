"""The last word of a plan: a summary for a person, or the object that `--json` prints."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import typer

from ..errors import PlannerError
from ..formats.saved_flights import member_costs, visit_fields
from ..result import Result
from . import console


def report(
    result: Result,
    failures: Sequence[PlannerError],
    *,
    as_json: bool,
    map_time: float = 0.0,
    battery: float | None = None,
    missions: Sequence[Mapping[str, object]] = (),
) -> None:
    """Ends the command with exit code 1, unless there is a path and every file was written.

    With the `battery`'s watt-hours, energy is also given in those.
    """
    if result.ok and not as_json:
        console.say(_summary(result, battery) + _front_table(result) + _stop_table(result))
    if battery and (
        need := re.search(r"needs ([\d,]+) J, and max_energy is ([\d,]+)", result.message)
    ):
        needed, budget = (float(joules.replace(",", "")) / 3600 for joules in need.groups())
        words = f"needs {needed:,.1f} Wh, and the battery has {budget:,.1f} Wh above its reserve"
        result = replace(result, message=result.message.replace(need[0], words))
    if failures:
        # The path stays in the answer: it is safe, and it may have taken long to find.
        messages = [result.message] * (not result.ok) + [error.message for error in failures]
        status = failures[0].status if result.ok else result.status
        result = replace(result, status=status, message="; ".join(messages))
    if as_json:
        print_json(result, map_time, missions)
    elif not result.ok:
        console.fail(result.status, result.message)
    if not result.ok:
        raise typer.Exit(1)


def print_json(
    result: Result, map_time: float = 0.0, missions: Sequence[Mapping[str, object]] = ()
) -> None:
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
        "stops": [*map(visit_fields, result.stops)],
        "missions": missions,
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


def _summary(result: Result, battery: float | None) -> str:
    altitudes = result.path[:, 2]
    plain = (result.length, result.duration, result.energy)
    cost = f", cost {result.cost:,.1f}" * all(abs(result.cost - each) >= 0.05 for each in plain)
    flight = f"The flight takes {result.duration:,.1f} s and {result.energy / 1000:,.1f} kJ"
    if battery:
        used = result.energy / 3600
        flight += f": {used:,.1f} Wh, which leaves {1 - used / battery:.0%} of the battery"
    flight += "\n"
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


def _stop_table(result: Result) -> str:
    names = [" ".join(visit.name.split()) or f"stop {visit.index + 1}" for visit in result.stops]
    table = "\n  No.  arrival, s   hold, s   energy, kJ   Stop" * bool(names)
    for number, (name, visit) in enumerate(zip(names, result.stops, strict=True), 1):
        table += f"\n{number:5} {visit.arrival:11,.1f} {visit.hold:9,.1f} "
        table += f"{visit.energy / 1000:12,.2f}   {name}"
    return table
