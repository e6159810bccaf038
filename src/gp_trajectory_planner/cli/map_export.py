"""`gp-planner map export`: a map's zones as a Gazebo world."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ..errors import PlannerError, Status
from . import console
from .map_options import MapSource, with_map


def register(app: typer.Typer) -> None:
    app.command("export")(export)


@with_map(without=("fence", "allow_far"))
def export(
    source: MapSource,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The world: an .sdf or .world file.")],
    top: Annotated[
        float | None,
        typer.Option(
            metavar="M",
            help="Altitude at which zones without a ceiling end. "
            "[dim]Default: 1000 above the ground.[/]",
        ),
    ] = None,
) -> None:
    """Write the zones as a Gazebo world, in plain SDF, with a folder of meshes beside it."""
    import numpy as np

    from ..formats.atomic import check_writable
    from ..formats.sdf import DEFAULT_TOP, World, numbers, world_name

    if out.suffix.lower() not in (".sdf", ".world"):
        raise PlannerError(Status.INVALID_REQUEST, f"--out must end in .sdf or .world, not {out}")
    check_writable(out)
    loaded = source.load()
    zones, terrain = loaded.airspace.zones, loaded.airspace.terrain
    ground = 0.0
    if terrain is not None:
        ground = float(np.nanmin(terrain.heights))
        console.warn(f"the world's ground is flat, at the terrain's lowest point ({ground:g} m)")
    top = ground + DEFAULT_TOP if top is None else top
    world = World(zones, ground=ground, top=top)
    if loaded.frame.georeferenced:
        world.place_on_earth(loaded.frame)
    folder = world.save(out)

    console.say(f"Wrote {len(zones):,} zones to {out}, and their meshes to {folder}")
    if (name := world_name(out)) != out.stem:
        console.warn(f"the world is named {name}; PX4 needs its file to have the same name")
    if soft := sum(zone.cost > 0 for zone in zones):
        console.say(f"Soft zones, with no collision: {soft:,}")
    if timed := sum(bool(zone.hours) for zone in zones):
        console.say(f"Zones with hours, which stand in the world at all times: {timed:,}")
    if open_ended := sum(zone.ceiling == math.inf for zone in zones):
        console.say(f"Zones without a ceiling, cut off at {top:g} m (see --top): {open_ended:,}")
    if any(world.origin):
        console.say(f"The world's 0 0 0 is {numbers(*world.origin)} on the map")
    if loaded.frame.georeferenced:
        longitude, latitude, _ = loaded.frame.to_lonlat([world.origin])[0]
        console.say(f"The world's 0 0 0 is at longitude {longitude:.7f}, latitude {latitude:.7f}")
