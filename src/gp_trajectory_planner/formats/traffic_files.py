"""Other vehicles' flights, from a table or from a saved result."""

import csv
import warnings
from pathlib import Path

import numpy as np

from ..errors import MapWarning, PlannerError, Status
from ..moments import parse_moment
from ..traffic import Traffic
from .maps import Frame, LoadedMap
from .saved_result import MAX_BYTES, Run, load_run
from .text import read_text
from .traffic_table import read_table


def read_traffic(file: Path, loaded: LoadedMap, departure: str | None = None) -> list[Traffic]:
    """In the planner's metres. A fault raises PlannerError, which names the file."""
    text = read_text(file, max_bytes=MAX_BYTES)
    run = load_run(file) if text.lstrip().startswith("{") else None
    try:
        if run:
            return [_local(_saved(file, run, loaded.frame, departure), loaded)]
        if not (vehicles := read_table(text, file.name, loaded.frame)):
            warnings.warn(f"{file} holds no flights", MapWarning, stacklevel=2)
        return [_local(vehicle, loaded) for vehicle in vehicles]
    except (ValueError, csv.Error) as error:
        raise PlannerError(Status.INVALID_REQUEST, f"{file}: {error}") from None


def _saved(file: Path, run: Run, frame: Frame, departure: str | None) -> Traffic:
    """On our clock, and in our map's coordinates."""
    if not len(run.trajectory):
        raise ValueError("it has a path but no trajectory; plan it again with this release")
    times, points = run.trajectory[:, 0], run.trajectory[:, 1:4]
    if (theirs := run.request.departure) and departure:
        times = times + (parse_moment(theirs) - parse_moment(departure)).total_seconds()
    elif theirs:
        message = f"{file} was taken to leave when we do, not at {theirs}; --departure settles it"
        warnings.warn(message, MapWarning, stacklevel=1)
    if run.frame and run.frame != frame:
        if run.frame.georeferenced and frame.georeferenced:
            lonlat = run.frame.to_lonlat(run.frame.to_local(points))
            points = frame.from_local(frame.from_lonlat(lonlat))
        elif run.frame.geographic or frame.geographic:
            raise ValueError("one map is in degrees and the other in local metres; give --origin")
        points = points + np.array([0, 0, _lift(run.frame, frame)])
    return Traffic(file.name, times, points)


def _lift(theirs: Frame, ours: Frame) -> float:
    """Metres by which their altitudes are higher in our z."""
    high, low = (
        0.0 if f.altitude_reference == "sea" else f.ground_elevation for f in (theirs, ours)
    )
    if high is not None and low is not None:
        return high - low
    if theirs.altitude_reference != ours.altitude_reference:
        raise ValueError(
            f"its altitudes are from the {theirs.altitude_reference} and ours from the "
            f"{ours.altitude_reference}; plan both with --terrain or --ground-elevation"
        )
    return 0.0


def _local(vehicle: Traffic, loaded: LoadedMap) -> Traffic:
    """A flight that lies nowhere near the map would be avoided by every path, and in vain."""
    points = vehicle.positions
    sample = [*points[:: 1 + len(points) // 50], points[-1]]
    if all(doubts := [loaded.doubt_about(point) for point in sample]):
        raise ValueError(f"vehicle {vehicle.name!r} at {tuple(points[0].tolist())} {doubts[0]}")
    return Traffic(vehicle.name, vehicle.times, loaded.frame.to_local(points), lands=vehicle.lands)
