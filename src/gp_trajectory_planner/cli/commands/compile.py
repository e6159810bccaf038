"""`gp-planner compile`: all that a first start would compile, ahead of time and on every core."""

import os
from typing import Annotated

import typer

from .. import console


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_all)


def compile_all(
    portable: Annotated[
        bool,
        typer.Option(
            "--portable", help="For any processor of this architecture, as an image needs."
        ),
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes at once. Default: by the cores, up to 4."),
    ] = None,
) -> None:
    """Compile everything now, so that no later start has to."""
    from ...cache_folders import installed_folder
    from ...kernel_cache import cache_folder
    from .. import compiling

    count = compiling.run_jobs(jobs or compiling.usual_processes(), portable=portable)
    console.say(f"Compiled {count} kernels into {cache_folder()}" if count else "All is compiled.")
    if os.environ.get("XDG_CACHE_HOME") or os.environ.get("NUMBA_CACHE_DIR"):
        return  # the user has chosen the place
    try:
        compiling.install()
    except OSError as error:
        console.note(f"Other users will compile for themselves: {error}")
    else:
        console.say(f"Every user of this installation finds a copy in {installed_folder()}")
