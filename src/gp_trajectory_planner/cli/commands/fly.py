"""`gp-planner fly`: plan through the real action, and fly the answer in headless Gazebo."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ...data import DEMO_GOAL, DEMO_MAP, DEMO_SETTINGS, DEMO_START
from ...errors import PlannerError, Status
from ...settings import Settings
from .. import console
from ..map_options import MapSource, with_map
from ..points import parse_point
from ..progress import progress_bar
from ..setting_options import with_settings

_POINT = "In the map's own coordinates. The demo town has a default."


def register(app: typer.Typer) -> None:
    app.command()(fly)


@with_settings(DEMO_SETTINGS)
@with_map(default=DEMO_MAP)
def fly(
    source: MapSource,
    settings: Settings,
    start: Annotated[str | None, typer.Option(metavar="X,Y,Z", help=_POINT)] = None,
    goal: Annotated[str | None, typer.Option(metavar="X,Y,Z", help="Like the start.")] = None,
    straight: Annotated[
        bool, typer.Option("--straight", help="Fly the straight line in place of a plan.")
    ] = False,
    drop_zone: Annotated[
        bool, typer.Option(help="Put a new zone on the path in mid-flight, to force a replan.")
    ] = False,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to save the plot: .png, .svg, .pdf or .gif.")
    ] = Path("flight.png"),
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the report as one JSON object.")
    ] = False,
) -> None:
    """Plan through the ROS 2 action and fly in headless Gazebo, by default across Helsinki.

    The exit code is 0 only for an arrival with no contact. Without a Gazebo, it installs one.
    """
    from ...formats.atomic import check_writable
    from ...request import Request
    from ...ros.interfaces import ensure_interfaces
    from ...ros.simulation.install import prepare
    from ..coordinates import local_request, local_wind

    if source.files != (DEMO_MAP,) and None in (start, goal):
        raise _refusal("a map of your own needs --start and --goal")
    if out.suffix.lower() not in (".png", ".svg", ".pdf", ".gif"):
        raise _refusal(f"--out must end in .png, .svg, .pdf or .gif, not {out}")
    check_writable(out)
    typed = Request(
        DEMO_START if start is None else parse_point("--start", start),
        DEMO_GOAL if goal is None else parse_point("--goal", goal),
    )
    loaded = source.load(near=(typed.start, typed.goal))
    request = local_request(typed, loaded)
    settings = local_wind(settings, loaded.frame, (request.start, request.goal))
    if loaded.airspace.terrain is not None:
        console.warn("the plan keeps to the terrain, but Gazebo's ground is flat and lies below it")
    ensure_interfaces()
    installation = prepare(console.note)

    from ...ros.simulation import flight
    from ...ros.simulation.film import film_flight
    from ...ros.simulation.picture import draw_flight

    console.note("Starting gp_planner and Gazebo. The first start compiles the planner.")
    with progress_bar("Flying", 1) as update:
        (report,) = flight.fly(
            loaded.airspace,
            [request],
            settings,
            installation,
            straight=straight,
            script=flight.zone_dropper(settings) if drop_zone and not straight else None,
            on_progress=update,
        )
    if drop_zone and not (straight or report.dropped):
        console.note("The flight was too short to drop a zone on.")
    draw = film_flight if out.suffix.lower() == ".gif" else draw_flight
    draw(loaded.airspace, report, out)
    figures = report.figures()
    console.say(json.dumps(figures) if as_json else _summary(figures) + f"\nSaved {out}")
    if not report.ok:
        raise typer.Exit(1)


def _summary(figures: dict[str, Any]) -> str:
    least = figures["least_clearance"]
    rows = {
        "Arrived": ("yes" if figures["arrived"] else "no")
        + f", {figures['distance_to_goal']:.2f} m from the goal",
        "Flown": f"{figures['distance_flown']:.1f} m in {figures['flight_time']:.1f} s",
        "Speed": f"{figures['top_speed']:.1f} m/s at most, "
        f"{figures['least_speed_under_way']:.1f} at least in mid-flight",
        "Contacts": ", ".join(map(repr, figures["contacts"])) or "none",
        "Least clearance": "no zones" if least is None else f"{least:.2f} m from the body's centre",
        "Tracking error": f"{figures['max_tracking_error']:.3f} m at most, "
        f"{figures['rms_tracking_error']:.3f} m RMS",
    }
    if figures["zones_dropped"]:
        rows["Zones dropped"] = f"{figures['zones_dropped']}, on the path"
    if figures["faults"]:
        rows["Faults"] = "; ".join(figures["faults"])
    return "\n".join(f"{name:<17}{value}" for name, value in rows.items())


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
