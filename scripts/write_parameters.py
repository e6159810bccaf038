"""Write the parameter files and the reference page from the tables that declare the parameters."""

import json
import math
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gp_trajectory_planner.data import DEMO_SETTINGS
from gp_trajectory_planner.ros.common.parameter_table import MAP_PARAMETERS, PLANNER_PARAMETERS
from gp_trajectory_planner.settings import AUTO, SPECS, Settings, Spec

CHECKOUT = Path(__file__).resolve().parents[1]
GENERATED = "Written by scripts/write_parameters.py."
COMMENT_WIDTH = 94
METHODS = next(spec.choices for spec in SPECS if spec.name == "method")

INTRODUCTION = f"""\
<!-- {GENERATED} -->
# Parameters

A setting has one name everywhere:

| Where | Example |
|---|---|
| Terminal | `--min-altitude 10`; a switch is `--elitism` or `--no-elitism`; a list is `--wind 3,-1` |
| Python | `Settings(min_altitude=10)` |
| File, for `--config` or `params_file:=` | Copy and edit [config/planner.yaml](../config/planner.yaml) |
| Running node, from its next goal | `ros2 param set /gp_planner min_altitude 10.0` |

[config/px4.yaml](../config/px4.yaml) and [config/ardupilot.yaml](../config/ardupilot.yaml) hold
each autopilot's default limits, and fly for time.

A value out of range is refused. Where the default depends on the method, {AUTO} asks for it.
"""  # noqa: E501
HEADINGS = {"node": "Node `gp_planner` only", "map": "Node `gp_map`"}

AUTOPILOTS = {
    "px4": (
        "a PX4 multicopter in its automatic modes",
        {
            "max_speed": (5.0, "MPC_XY_CRUISE"),
            "max_climb_speed": (3.0, "MPC_Z_V_AUTO_UP"),
            "max_descent_speed": (1.5, "MPC_Z_V_AUTO_DN"),
            "max_acceleration": (3.0, "MPC_ACC_HOR"),
            "max_jerk": (4.0, "MPC_JERK_AUTO"),
            "max_yaw_rate": (60.0, "MPC_YAWRAUTO_MAX"),
        },
    ),
    "ardupilot": (
        "ArduPilot's Copter",
        {
            "max_speed": (10.0, "WPNAV_SPEED, in cm/s"),
            "max_climb_speed": (2.5, "WPNAV_SPEED_UP, in cm/s"),
            "max_descent_speed": (1.5, "WPNAV_SPEED_DN, in cm/s"),
            "max_acceleration": (2.5, "WPNAV_ACCEL, in cm/s^2. Raise WPNAV_ACCEL_Z (100) to match"),
            "max_jerk": (1.0, "WPNAV_JERK"),
            "max_yaw_rate": (60.0, "ATC_SLEW_YAW, in hundredths of a degree a second"),
        },
    ),
}
FOR_ANY_AUTOPILOT = {
    "objective": ("time", "The quickest flight within these limits"),
    "time_margin": (2.0, "Our own allowance for being early or late, among hours and traffic"),
}


def by_group(specs: Iterable[Spec]) -> dict[str, list[Spec]]:
    groups: dict[str, list[Spec]] = {}
    for spec in specs:
        groups.setdefault(spec.group, []).append(spec)
    return groups


def number(value: float) -> str:
    return f"{value:.15g}"


def allowed(spec: Spec) -> str:
    if spec.choices:
        return ", ".join(spec.choices)
    if math.isfinite(spec.low):
        return f"{number(spec.low)} to {number(spec.high)} {spec.unit}".strip()
    return spec.unit


def by_method(spec: Spec) -> str:
    """What AUTO stands for."""
    values = {name: getattr(Settings(method=name).resolved(), spec.name) for name in METHODS}
    if len(set(values.values())) == 1:
        return number(values[METHODS[0]])
    return ", ".join(f"{name} {number(value)}" for name, value in values.items())


def yaml_entry(spec: Spec, value: Any) -> Iterator[str]:
    limits = [allowed(spec), f"{AUTO} takes {by_method(spec)}" if spec.automatic else ""]
    remark = "; ".join(filter(None, limits))
    lines = textwrap.wrap(spec.help, COMMENT_WIDTH)
    if remark:
        joined = f"{lines[-1]} [{remark}]"
        lines[-1:] = [joined] if len(joined) <= COMMENT_WIDTH else [lines[-1], f"[{remark}]"]
    yield from (f"    # {line}" for line in lines)
    yield f"    # {spec.name}:" if value in ("", ()) else f"    {spec.name}: {json.dumps(value)}"


def yaml_section(node: str, specs: Iterable[Spec], values: object = None) -> Iterator[str]:
    """`/**/` makes the section hold in every namespace."""
    yield from ("", f"/**/{node}:", "  ros__parameters:")
    for group, members in by_group(specs).items():
        yield from ("", f"    # ---- {group} ----")
        for spec in members:
            yield from yaml_entry(spec, getattr(values, spec.name, spec.default))


def planner_yaml() -> Iterator[str]:
    yield "# Every parameter, at its default. Copy this file to change them."
    yield f"# {GENERATED}"
    yield from yaml_section("gp_planner", (*SPECS, *PLANNER_PARAMETERS))
    yield from yaml_section("gp_map", MAP_PARAMETERS)


def demo_yaml() -> Iterator[str]:
    yield f"# Where the demo differs from planner.yaml. {GENERATED}"
    changed = [spec for spec in SPECS if getattr(DEMO_SETTINGS, spec.name) != spec.default]
    yield from yaml_section("gp_planner", changed, DEMO_SETTINGS)


def autopilot_yaml(name: str) -> Iterator[str]:
    source, limits = AUTOPILOTS[name]
    yield f"# The default limits of {source}. Each comment names the parameter to compare."
    yield f"# {GENERATED}"
    yield from ("", "/**/gp_planner:", "  ros__parameters:")
    for setting, (value, origin) in (limits | FOR_ANY_AUTOPILOT).items():
        yield f"    {setting}: {json.dumps(value)}  # {origin}"


def shown_default(spec: Spec) -> str:
    if spec.automatic:
        return by_method(spec)
    if spec.kind is str:
        return spec.default or "none"
    if spec.kind is tuple:
        return ", ".join(map(str if spec.choices else number, spec.default)) or "none"
    return json.dumps(spec.default) if spec.kind is bool else number(spec.default)


def reference_page() -> Iterator[str]:
    yield INTRODUCTION.rstrip()
    for group, specs in by_group((*SPECS, *PLANNER_PARAMETERS, *MAP_PARAMETERS)).items():
        yield from ("", f"## {HEADINGS.get(group, group.capitalize())}", "")
        yield from ("| Name | Default | Values | Meaning |", "|---|---|---|---|")
        for spec in specs:
            cells = (f"`{spec.name}`", shown_default(spec), allowed(spec), spec.help)
            yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def contents() -> dict[Path, str]:
    files = {
        "config/planner.yaml": planner_yaml(),
        "config/demo.yaml": demo_yaml(),
        **{f"config/{name}.yaml": autopilot_yaml(name) for name in AUTOPILOTS},
        "docs/parameters.md": reference_page(),
    }
    return {CHECKOUT / name: "\n".join(lines) + "\n" for name, lines in files.items()}


if __name__ == "__main__":
    for file, text in contents().items():
        file.write_text(text, encoding="utf-8")
