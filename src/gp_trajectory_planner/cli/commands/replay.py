"""`gp-planner replay`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import console


def register(app: typer.Typer) -> None:
    app.command("replay")(replay)


def replay(
    file: Annotated[Path, typer.Argument(help="A file from the planner node's incident_folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The picture: PNG, SVG or PDF.")] = Path(
        "replay.png"
    ),
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="In place of the one that the search had.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the answer as one JSON object, on failure too.")
    ] = False,
) -> None:
    """Repeat the plan of an incident, with its map, request, settings and seed, and draw it."""
    from ...formats.atomic import check_writable
    from ...formats.incident import load_incident
    from ...plots.incident_view import draw_incident
    from ..answer import report
    from ..planning import search, warm_up_aloud

    check_writable(out)
    incident, airspace = load_incident(file)
    settings = incident.settings.updated({} if time_limit is None else {"time_limit": time_limit})
    console.note(f"The node said: {incident.cause}")
    warm_up_aloud(settings.method)
    result, _ = search(airspace, incident.request, settings)
    draw_incident(airspace, incident.request, settings, result, out)
    console.note(f"Wrote {out}")
    report(result, [], as_json=as_json)
