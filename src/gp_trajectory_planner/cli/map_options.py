"""The map's files and flags, declared once for every command that reads a map."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import PlannerError, Status

if TYPE_CHECKING:
    from ..formats.maps import LoadedMap

Command = Callable[..., None]

# Each is a keyword of load_map: its type, the flag's placeholder, and its help.
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "layer": (list[str], "NAME", "Layer to read from a file that has several. May be repeated."),
    "crs": (str, "local|EPSG:N", "Coordinate system of files that state none; local is metres."),
    "origin": (str, "LON,LAT", "Plan in the east-north-up frame round this point."),
    "terrain": (Path, "TIF", "GeoTIFF of ground heights. Altitudes are then above sea level."),
    "fence": (Path, "FILE", "An area to stay inside, in any of the map formats."),
    "ground_elevation": (float, "M", "Height above sea level of flat ground, at altitude 0."),
    "default_height": (float, "M", "Height of buildings that have none that can be read."),
    "radius": (float, "M", "Make obstacles of points and lines, with this radius."),
    "height_unit": (str, "m|ft", "Unit of the files' heights where they state none."),
    "swap_xy": (bool, None, "The files give latitude before longitude."),
    "allow_far": (bool, None, "Accept points that lie far outside the map."),
    "unknown": (str, "blocked|free", "What a grid or an OctoMap has not seen. Default: blocked."),
    "voxel_size": (float, "M", "Side of the cells that a cloud or a mesh fills. Default: 0.2."),
    "up_axis": (str, "x|y|z", "The axis that points up in meshes, whatever they state."),
    "geoid_height": (float, "M", "Sea level above the ellipsoid, for ellipsoidal heights."),
}
_FILES_HELP = (
    "GeoJSON, GeoPackage, Shapefile, KML/KMZ, .osm.pbf, ED-269 or ED-318 files; map_server YAML, "
    "OctoMap .bt, point clouds, meshes, or a QGroundControl .plan."
)


@dataclass(frozen=True)
class MapSource:
    """A map as the command line names it, not yet read."""

    files: tuple[Path, ...]
    options: dict[str, Any]  # the keywords of load_map that were given

    def load(self, near: Sequence[Sequence[float]] = (), *, timed: bool = False) -> "LoadedMap":
        from ..formats.maps import load_map

        return load_map(self.files, near=near, timed=timed, **self.options)


def with_map(
    default: Path | None = None, *, without: Sequence[str] = (), **default_options: Any
) -> Callable[[Command], Command]:
    """Puts MAP and the map flags in the place of a command's `source` parameter.

    With a `default` file MAP is optional, and `default_options` go with that file.
    """
    names = [name for name in _FLAGS if name not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(*, map_files: list[Path] | None, **values: Any) -> None:
            flags = {name: values.pop(name) for name in names}
            given = {k: v for k, v in flags.items() if v is not None and v is not False}
            if "origin" in given:
                given["origin"] = _parse_origin(given["origin"])
            if not map_files and default is not None:
                map_files, given = [default], default_options | given
            command(source=MapSource(tuple(map_files or ()), given), **values)

        argument = typer.Argument(metavar="MAP", help=_FILES_HELP, show_default=False)
        files = _parameter("map_files", list[Path], argument, None)
        parameters = [files if default else files.replace(default=files.empty)]
        parameters += [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name != "source"
        ]
        parameters += map(_flag, names)
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _flag(name: str) -> inspect.Parameter:
    kind, metavar, text = _FLAGS[name]
    flag = "--" + name.replace("_", "-")
    option = typer.Option(
        flag, metavar=metavar, help=text, show_default=False, rich_help_panel="Map"
    )
    return _parameter(name, kind, option, False if kind is bool else None)


def _parameter(name: str, kind: Any, details: Any, default: Any) -> inspect.Parameter:
    annotation: Any = Annotated[kind if kind is bool else kind | None, details]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _parse_origin(text: str) -> tuple[float, float]:
    try:
        longitude, latitude = map(float, text.strip("()[] ").split(","))
    except ValueError:
        raise PlannerError(
            Status.INVALID_REQUEST, f"--origin takes LON,LAT, as in 24.94,60.17, not {text!r}"
        ) from None
    return longitude, latitude
