"""The entry point, and the one place where a failure becomes a message and an exit code."""

import atexit
import gc
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from .. import __version__
from ..errors import Status
from . import commands, console

FAILED, MISUSED, INTERRUPTED = 1, 2, 130

# Typer exports no name for the base of its usage errors.
_UsageError: Any = typer.BadParameter.__base__


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs `gp-planner`, and returns its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    as_json = "--json" in words
    if arguments is None:
        _spare_the_collector()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            command = typer.main.get_command(build_app())
            with command.make_context("gp-planner", words) as context:
                command.invoke(context)
        sys.stdout.flush()
        return 0
    except typer.Exit as stop:
        return stop.exit_code
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (Exception, KeyboardInterrupt) as error:
        status, message, code = _explained(error)
        if as_json:
            from ..result import Result
            from .answer import print_json

            print_json(Result(status=status, message=message))
        elif message:
            console.fail(status, message)
        return code


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _spare_the_collector() -> None:
    """Numba's import makes a great many objects, which are not worth scanning again and again."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gp-planner {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Safe, quick 3D drone flights by genetic programming."""


def _explained(error: BaseException) -> tuple[Status, str, int]:
    if isinstance(error, KeyboardInterrupt | typer.Abort):
        return Status.CANCELLED, "interrupted", INTERRUPTED
    if isinstance(error, _UsageError):
        command = error.ctx.command_path if error.ctx else "gp-planner"
        # A group called without a command has just shown its help, and has nothing to add.
        cause = error.format_message().strip()
        return Status.INVALID_REQUEST, cause and f"{cause}\nSee `{command} --help`.", MISUSED
    failure = console.explained(error)
    return failure.status, failure.message, FAILED
