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
limits that each autopilot's stock quadrotor can follow. The follower's parameters
are [on its own page](flying.md#what-the-follower-promises).

A value out of range is refused. Where the default depends on the method, {AUTO} asks for it.
"""  # noqa: E501
HEADINGS = {
    "node": "Node `gp_planner` only",
    "map": "Node `gp_map`",
    "sensor": "Node `gp_map`: a live sensor",
}

AUTOPILOTS = {
    "px4": (
        "PX4's stock quadrotor in its SIH simulator",
        {
            "max_speed": (4.0, "Drag at this speed takes 4 of the 9.8 m/s^2 of MPC_TILTMAX_AIR"),
            "max_climb_speed": (2.0, "Under MPC_Z_VEL_MAX_UP, which is 3"),
            "max_descent_speed": (1.0, "Under MPC_Z_VEL_MAX_DN, which is 1.5"),
            "max_acceleration": (2.0, "With drag, this leaves 3.8 m/s^2 to the controller"),
            "max_jerk": (4.0, "MPC_JERK_AUTO"),
            "max_yaw_rate": (60.0, "MPC_YAWRAUTO_MAX"),
        },
        {
            "braking": (3.0, "MPC_ACC_HOR"),
            "drag": (0.5, "Half of the stock airframe's, so that it also suits one with none"),
        },
    ),
    "ardupilot": (
        "ArduPilot's stock quadrotor in its SITL",
        {
            "max_speed": (6.0, "The airframe reaches about 10 at its tilt limit, ANGLE_MAX"),
            "max_climb_speed": (1.5, "Under WPNAV_SPEED_UP, which is 2.5 m/s"),
            "max_descent_speed": (1.0, "Under WPNAV_SPEED_DN, which is 1.5 m/s"),
            "max_acceleration": (1.5, "Guided mode allows 2.5 m/s^2 (WPNAV_ACCEL), and 1 upwards"),
            "max_jerk": (2.0, "Under PSC_JERK_XY, which is 5"),
            "max_yaw_rate": (45.0, "Under ATC_SLEW_YAW, which is 60 degrees a second"),
        },
        {"braking": (2.0, "Under WPNAV_ACCEL")},
    ),
}
FOR_ANY_AUTOPILOT = {
    "objective": ("time", "The quickest flight within these limits"),
    "clearance": (3.0, "The follower's max_tracking_error, and 1 m for the vehicle itself"),
    "min_altitude": (3.0, "Below this, a flight only climbs or descends straight"),
    "escape_clearance": (True, "A real vehicle strays, and must still get a plan from there"),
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
    vehicle, planner, follower = AUTOPILOTS[name]
    yield f"# Limits that {vehicle} can follow. docs/flying.md derives your own."
    yield f"# {GENERATED}"
    for node, values in (("gp_planner", planner | FOR_ANY_AUTOPILOT), ("gp_follower", follower)):
        yield from ("", f"/**/{node}:", "  ros__parameters:")
        for setting, (value, reason) in values.items():
            yield f"    {setting}: {json.dumps(value)}  # {reason}"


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
