"""A flag for every setting, and `--config`, generated from the table of settings."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..settings import AUTO, SPECS, Settings, Spec

Command = Callable[..., None]

_METAVARS = {"m": "M", "s": "S", "degrees": "DEG", "m/s": "M/S", "m/s^2": "M/S^2"}
_CONFIG = typer.Option(
    "--config", metavar="YAML", help="Settings, flat or as ROS parameters. A flag beats the file."
)


def with_settings(defaults: Settings | None = None) -> Callable[[Command], Command]:
    """Puts the flags in the place of a command's `settings` parameter.

    The command receives `defaults`, overruled by the file, overruled by the flags.
    """
    base = defaults or Settings()

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(*, config: Path | None, **values: Any) -> None:
            flags = {spec.name: values.pop(spec.name) for spec in SPECS}
            changes = _configured(config) | {k: v for k, v in flags.items() if v is not None}
            if changes.get("method") == "paper":  # which has no other objective
                changes.setdefault("objective", "length")
            command(settings=base.updated(changes), **values)

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name != "settings"
        ]
        parameters.append(_optional("config", Path, _CONFIG))
        parameters += [_flag(spec, getattr(base, spec.name)) for spec in SPECS]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _configured(config: Path | None) -> dict[str, Any]:
    if config is None:
        return {}
    from ..formats.settings_file import read_settings

    return read_settings(config)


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
