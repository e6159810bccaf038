"""The object that `--json` prints."""

import json
import math
from collections.abc import Sequence

from ..result import Result


def print_json(result: Result, *, map_time: float = 0.0, warnings: Sequence[str] = ()) -> None:
    """One line of strict JSON, with the same keys on success and on failure."""
    answer = {
        "status": result.status.name,
        "message": result.message,
        "path": result.path.tolist(),
        "length": result.length,
        "cost": result.cost if math.isfinite(result.cost) else None,
        "planning_time": result.planning_time,
        "map_time": map_time,
        "generations": result.generations,
        "evaluations": result.evaluations,
        "stopped_by": result.stopped_by,
        "expression": result.expression,
        "warnings": list(warnings),
    }
    print(json.dumps(answer, allow_nan=False), flush=True)
