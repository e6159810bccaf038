"""One flight of a front, as `--json` prints it and a saved result keeps it."""

from typing import Any

from ..result import Result

OF_A_MEMBER = ("length", "duration", "energy", "risk", "cost", "expression")


def member_fields(member: Result) -> dict[str, Any]:
    """`time` repeats the duration, under the name that the setting `front` has for it."""
    return {
        "time": member.duration,
        **{name: getattr(member, name) for name in OF_A_MEMBER},
        "path": member.path.tolist(),
        "trajectory": member.trajectory.tolist(),
    }
