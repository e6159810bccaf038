"""A flag for every setting, and `--config`, generated from the table of settings."""

import functools
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import PlannerError, Status
from ..settings import AUTO, SPECS, Settings, Spec
from .points import parsed

Command = Callable[..., None]

_METAVARS = {"m": "M", "s": "S", "degrees": "DEG", "m/s": "M/S", "m/s^2": "M/S^2"}
_CONFIG = typer.Option(
    "--config", metavar="YAML", help="Settings, flat or as ROS parameters. A flag beats the file."
)
_RESERVE = 20.0  # per cent of the battery
# Flags in a pilot's units, which stand for the settings `wind` and `max_energy`.
_PILOTS = {
    "wind_from": (str, "DEG", "Where the wind blows from, by the compass: 270, or W."),
    "wind_speed": (str, "M/S", "Its speed 10 m above the ground: 8, or 15kt, 28km/h, 17mph."),
    "battery": (float, "WH", "What the battery holds, in watt-hours. It sets max_energy."),
    "reserve": (float, "PERCENT", f"The share of that to keep. [dim]Default: {_RESERVE:g}.[/]"),
}


def with_settings(defaults: Settings | None = None) -> Callable[[Command], Command]:
    """Puts the flags in the place of a command's `settings` parameter.

    The command receives `defaults`, overruled by the file, overruled by the flags. If it has a
    parameter `given`, that receives the values which the file and the flags gave, by name.
    """
    base = defaults or Settings()

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(*, config: Path | None, **values: Any) -> None:
            flags = {spec.name: values.pop(spec.name) for spec in SPECS}
            changes = _configured(config) | {k: v for k, v in flags.items() if v is not None}
            pilots = {name: value for name in _PILOTS if (value := values.pop(name)) is not None}
            changes |= _wind(pilots, flags) | _budget(pilots, flags)
            if "given" in inspect.signature(command).parameters:
                values["given"] = changes | pilots
            if changes.get("method") == "paper":  # which has no other objective
                changes.setdefault("objective", "length")
            command(settings=base.updated(changes), **values)

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name not in ("settings", "given")
        ]
        parameters.append(_optional("config", Path, _CONFIG))
        parameters += [_flag(spec, getattr(base, spec.name)) for spec in SPECS]
        parameters += [_pilots_flag(name) for name in _PILOTS]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _configured(config: Path | None) -> dict[str, Any]:
    if config is None:
        return {}
    from ..formats.settings_file import read_settings

    return read_settings(config)


def _wind(pilots: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    if not pilots.keys() & {"wind_from", "wind_speed"}:
        return {}
    if flags["wind"] is not None or not pilots.keys() >= {"wind_from", "wind_speed"}:
        raise _refusal("give the wind as --wind-from with --wind-speed, or as --wind alone")
    from ..formats.pilots_units import parse_bearing, parse_speed

    bearing = math.radians(parsed("--wind-from", pilots["wind_from"], parse_bearing))
    speed = parsed("--wind-speed", pilots["wind_speed"], parse_speed)
    return {"wind": [round(-speed * part(bearing), 12) + 0.0 for part in (math.sin, math.cos)]}


def _budget(pilots: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    if not pilots.keys() & {"battery", "reserve"}:
        return {}
    if flags["max_energy"] is not None or "battery" not in pilots:
        raise _refusal("give the budget as --battery with any --reserve, or as --max-energy alone")
    battery, reserve = pilots["battery"], pilots.setdefault("reserve", _RESERVE)
    if not 0 < battery < 1e8:
        raise _refusal(f"--battery is a number of watt-hours above 0, not {battery:g}")
    if not (reserve == 0 or 1 <= reserve < 100):
        raise _refusal(f"--reserve is 0, or from 1 to under 100 per cent, not {reserve:g}")
    return {"max_energy": 3600 * battery * (1 - reserve / 100)}


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)


def _pilots_flag(name: str) -> inspect.Parameter:
    kind, metavar, text = _PILOTS[name]
    flag, panel = "--" + name.replace("_", "-"), "Settings: energy"
    option = typer.Option(
        flag, metavar=metavar, help=text, show_default=False, rich_help_panel=panel
    )
    return _optional(name, kind, option)


def _flag(spec: Spec, default: Any) -> inspect.Parameter:
    name = spec.name.replace("_", "-")
    if spec.kind is bool:
        declaration, metavar, shown = f"--{name}/--no-{name}", None, "on" if default else "off"
    elif spec.kind is str:
        declaration, metavar, shown = f"--{name}", "NAME", default
    elif spec.kind is tuple:
        declaration, metavar = f"--{name}", "NAME,NAME" if spec.choices else "N,N"
        shown = ", ".join(item if spec.choices else f"{item:g}" for item in default) or "none"
    else:
        declaration, metavar = f"--{name}", _METAVARS.get(spec.unit, "N")
        shown = "the method's own" if spec.automatic and default == AUTO else f"{default:g}"
    option = typer.Option(
        declaration,
        metavar=metavar,
        help=f"{spec.help} [dim]Default: {shown}.[/]",
        show_default=False,
        rich_help_panel=f"Settings: {spec.group}",
    )
    # Whole numbers are read as floats too, so that 5.0 passes; the setting checks the rest.
    return _optional(spec.name, {int: float, tuple: str}.get(spec.kind, spec.kind), option)


def _optional(name: str, kind: type, option: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
