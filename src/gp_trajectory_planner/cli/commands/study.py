"""`gp-planner study`."""

from pathlib import Path
from typing import Annotated

import typer

from ... import studies
from ...errors import PlannerError, Status

_READY = {file.stem: file for file in sorted(Path(studies.__file__).parent.glob("ready/*.yaml"))}


def register(app: typer.Typer) -> None:
    app.command("study")(study)


def study(
    name: Annotated[
        str,
        typer.Argument(metavar="STUDY", help=f"A YAML file, or a ready one: {', '.join(_READY)}."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="For the tables, the plots and every run.")
    ] = Path("results"),
    data: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Where the maps are, if not beside the study's file."),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Seeds 1 to N, in place of the file's.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Overrule a setting. May be repeated."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Runs at once; else one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
    ] = None,
) -> None:
    """Run a grid of settings and seeds. The same command resumes after an interruption."""
    if jobs and scheduler:
        raise _refusal("give --jobs or --scheduler, not both: a cluster has its own workers")
    file = Path(name)
    if not file.is_file():
        if name not in _READY:
            raise _refusal(f"{name} is neither a file nor a ready study ({', '.join(_READY)})")
        file, data = _READY[name], data or Path.cwd()
    pairs = [change.partition("=") for change in changes or ()]
    for setting, equals, _ in pairs:
        if not equals:
            raise _refusal(f"--set takes NAME=VALUE, as in generations=50, not {setting!r}")

    from ...studies.study_file import read_study, study_settings
    from ..study_runner import conduct

    overrides = study_settings({setting: value for setting, _, value in pairs})
    conduct(read_study(file, data=data, seeds=seeds, overrides=overrides), out, jobs, scheduler)


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
