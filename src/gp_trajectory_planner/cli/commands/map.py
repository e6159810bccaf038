"""`gp-planner map`: look at a map, prepare one, export one."""

from pathlib import Path
from typing import Annotated

import typer

from ...errors import PlannerError, Status
from .. import console, map_export
from ..map_options import MapSource, with_map


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Look at, prepare and export maps.", no_args_is_help=True)
    group.command()(show)
    group.command()(prepare)
    map_export.register(group)
    app.add_typer(group, name="map")


@with_map(without=["allow_far"])
def show(
    source: MapSource,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the map: .png, .svg or .pdf.")
    ] = None,
    in_full: Annotated[
        bool, typer.Option("--list", help="Name every zone, and everything skipped.")
    ] = False,
) -> None:
    """Say what was understood of a map, and draw it."""
    from ...formats.maps.options import MapOptions
    from ...formats.maps.summary import summarise

    if out:
        _check_output(out, (".png", ".svg", ".pdf"), source)
    summary = summarise(source.files, MapOptions(**source.options), in_full=in_full)
    console.say("\n".join(summary.lines))
    if summary.warnings:
        console.say("\n".join(["", "Notes:", *(f"  {text}" for text in summary.warnings)]))
    if out:
        from ...plots.map_view import draw_map

        draw_map(summary.airspace, out, title=", ".join(file.name for file in source.files))
    console.note(f"Wrote {out}" if out else "Add --out map.png to draw it.")


@with_map(without=["terrain", "fence", "ground_elevation", "allow_far"])
def prepare(
    source: MapSource,
    rules: Annotated[
        Path, typer.Option(metavar="YAML", help="Which tags become zones, with how much room.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The barrier map to write: .geojson.")],
) -> None:
    """Make a barrier map from land uses: pick by tag, buffer, merge and simplify."""
    from ...formats.atomic import write_text
    from ...formats.maps import preparation
    from ...formats.maps.options import MapOptions
    from ...formats.maps.rules import read_rules

    _check_output(out, (".geojson", ".json"), source)
    prepared = preparation.prepare(source.files, read_rules(rules), MapOptions(**source.options))
    write_text(out, prepared.as_geojson())
    console.say("\n".join(prepared.report.lines()))
    for warning in prepared.report.warnings:
        console.warn(warning)
    console.note(f"Wrote {out}")


def _check_output(out: Path, endings: tuple[str, ...], source: MapSource) -> None:
    from ...formats.atomic import check_writable

    if out.suffix.lower() not in endings:
        raise PlannerError(Status.INVALID_REQUEST, f"--out must end in {' or '.join(endings)}")
    if out.exists() and any(file.exists() and out.samefile(file) for file in source.files):
        raise PlannerError(Status.INVALID_REQUEST, f"--out would overwrite the map {out}")
    check_writable(out)
