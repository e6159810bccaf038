"""`gp-planner demo`: one goal through the real ROS 2 action, across central Helsinki."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...data import DEMO_GOAL, DEMO_MAP, DEMO_SETTINGS, DEMO_START
from ...errors import PlannerError, Status
from ...settings import Settings
from ..console import note, say
from ..output_kinds import Kind, checked_outputs
from ..progress import progress_bar, search_detail
from ..setting_options import with_settings

if TYPE_CHECKING:
    from gp_trajectory_planner.action import PlanPath

_ROUTE = "Senate Square to Railway Square, Helsinki"
_CREDIT = "© OpenStreetMap contributors"


def register(app: typer.Typer) -> None:
    app.command()(demo)


@with_settings(DEMO_SETTINGS)
def demo(
    settings: Settings,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to save the picture: .png, .svg or .pdf.")
    ] = Path("demo.png"),
) -> None:
    """Start the ROS 2 nodes, and plan a flight across Helsinki through their action."""
    from ...formats.maps import load_map
    from ...plots.plan_view import draw_plan
    from ...ros.interfaces import ensure_interfaces

    if checked_outputs([out], [])[out] is not Kind.PLAN_VIEW:
        raise PlannerError(Status.INVALID_REQUEST, f"--out is a .png, .svg or .pdf, not {out}")
    ensure_interfaces()
    from ...ros.common.conversions import path_points, trajectory_rows

    airspace = load_map(DEMO_MAP).airspace
    say(f"{_ROUTE}, among {len(airspace.zones)} buildings ({_CREDIT})")
    answer = _plan_through_action(settings)
    if answer.error_code != Status.OK:
        raise PlannerError(Status(answer.error_code), answer.error_msg)
    path = path_points(answer.path)
    say(
        f"OK: {answer.length:.1f} m in {len(path)} poses, {settings.clearance:g} m clear of every "
        f"building (the straight line is {math.dist(DEMO_START, DEMO_GOAL):.1f} m)\n"
        f"The flight takes {answer.duration:.1f} s and {answer.energy / 1000:.1f} kJ\n"
        f"Planned in {answer.planning_time:.2f} s and {answer.generations} generations"
    )
    rows, title = trajectory_rows(answer.trajectory), f"Helsinki ({_CREDIT})"
    draw_plan(airspace, path, out, settings=settings, title=title, trajectory=rows)
    say(f"Saved {out}")


def _plan_through_action(settings: Settings) -> "PlanPath.Result":
    from ...ros.clients.client import PlanClient
    from ...ros.clients.demo_nodes import running_nodes

    with ExitStack() as stack:
        note("Starting gp_planner and gp_map. The first start compiles the planner.")
        with progress_bar("Warming up"):
            node = stack.enter_context(running_nodes(DEMO_MAP, settings))
        note("Sending a goal to plan_path.")
        with progress_bar("Evolving") as update:
            return PlanClient(node).plan(
                DEMO_START,
                DEMO_GOAL,
                on_feedback=lambda news: update(0, search_detail(news.generation, news.best_cost)),
            )
