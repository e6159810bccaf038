"""From where along a mission the autopilot's own return would fail, as on a lost link."""

from collections.abc import Iterator

import numpy as np

from ..airspace.check import check_path
from ..arrays import Floats, Ints
from ..flight.vehicle import vehicle_of, wind_at
from ..polylines import distances
from .modelled import TRACK_TOLERANCE, ModelledFlight
from .report import MissionReport, NoWayHome
from .returning import return_targets
from .segments import blocked

_SPACING = 2.0  # metres between the places that are tried
_MOST_PLACES = 5000
_NAMED_PLACES = 12  # of a stretch, at which the zones in the way are looked up
_ANY_ALTITUDE = 2e5  # metres of slack on the band, to which a return pays no heed
_LANDING_TIME = 15.0  # seconds for braking and the slow last metres
_MOST_TOLD = 3


def no_way_home(flight: ModelledFlight, spent: Floats) -> Iterator[NoWayHome]:
    """Tries a return from every few metres of the track. `spent` is the joules used by each sample.

    A return is blocked by zones, the fence and the terrain, but not by the limits on altitude.
    """
    site, route, track = flight.site, flight.route, flight.tracks[0]
    along = distances(track.positions)
    spacing = max(_SPACING, along[-1] / _MOST_PLACES)
    samples = np.unique(along // spacing, return_index=True)[1]
    here = track.positions[samples]
    above = return_targets(flight.mission.autopilot, here, route.havens, site.return_altitude)
    top = np.column_stack([here[:, :2], above[:, 2]])
    ground = np.nan_to_num(site.ground_under(above), nan=route.havens[0, 2])
    lines = np.stack([here, top, above, np.column_stack([above[:, :2], ground])], axis=1)

    level, upright = (site.space(-TRACK_TOLERANCE, _ANY_ALTITUDE, low=low) for low in (False, True))
    climb, descent = blocked(upright, lines[:, ::2], lines[:, 1::2]).T
    failed: dict[str, np.ndarray] = {"blocked": climb | descent}
    failed["blocked"] |= blocked(level, top, above) & (top != above).any(axis=1)
    if budget := site.settings.max_energy:
        failed["battery"] = spent[samples] + _return_energy(flight, lines) > budget
    for cause, fails in failed.items():
        for run in _runs(fails):
            ends = samples[run[[0, -1]]]
            first, last = (route.targets[leg].item for leg in track.legs[ends])
            yield NoWayHome(
                cause,
                items=(flight.mission.items[first].number, flight.mission.items[last].number),
                metres=(float(along[ends[0]]), float(along[ends[1]])),
                zones=_zones_on(flight, lines[run]) if cause == "blocked" else (),
                points=here[run],
            )


def _runs(flags: np.ndarray) -> list[Ints]:
    indices = np.flatnonzero(flags)
    return np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(indices) else []


def _zones_on(flight: ModelledFlight, lines: Floats) -> tuple[str, ...]:
    rules = flight.site.rules(-TRACK_TOLERANCE, _ANY_ALTITUDE)
    some = lines[:: -(-len(lines) // _NAMED_PLACES)]
    found = (
        breach.zone for line in some for breach in check_path(flight.site.airspace, line, rules)
    )
    return tuple(dict.fromkeys(filter(None, found)))


def _return_energy(flight: ModelledFlight, lines: Floats) -> Floats:
    """Joules for each climb, level line and descent, at the autopilot's default speeds."""
    site, usual = flight.site, flight.mission.autopilot.defaults
    vehicle = vehicle_of(site.settings)
    climb, line, descent = np.diff(lines, axis=1).transpose(1, 0, 2)
    run = np.linalg.norm(line, axis=1)
    wind = wind_at(vehicle, site.airspace.terrain, lines[:, 1])
    air = usual.speed * line / np.maximum(run, 1e-9)[:, None] - wind
    cruising, hovering = (
        np.interp(np.linalg.norm(speed, axis=1), vehicle.power_speeds, vehicle.power_watts)
        for speed in (air, wind)
    )
    upright = climb[:, 2] / usual.climb_speed - descent[:, 2] / usual.descent_speed
    upright += _LANDING_TIME * (descent[:, 2] / -10).clip(0, 1)
    return cruising * run / usual.speed + hovering * upright + vehicle.lift * climb[:, 2]


def way_home_in_words(report: MissionReport) -> Iterator[str]:
    """A sentence for each cause that the report has."""
    for cause, trouble in (("blocked", "is blocked"), ("battery", "is beyond the battery")):
        stretches = [stretch for stretch in report.way_home if stretch.cause == cause]
        if not stretches:
            continue
        metres = [stretch.metres[1] - stretch.metres[0] + _SPACING for stretch in stretches]
        longest = sorted(np.argsort(metres)[-_MOST_TOLD:])
        told = "; ".join(_stretch_in_words(stretches[n]) for n in longest)
        more = len(stretches) - len(longest)
        yield (
            f"the straight way home, which {report.mission.autopilot.defaults.title} takes on a "
            f"lost link, {trouble} from {min(sum(metres) / max(report.length, 1e-9), 1):.0%} of "
            f"the mission: {told}" + f"; and {more} more" * bool(more)
        )


def _stretch_in_words(stretch: NoWayHome) -> str:
    (first, last), (start, end) = stretch.items, stretch.metres
    items = f"item {first}" if first == last else f"items {first} to {last}"
    zones = ", ".join(map(repr, stretch.zones[:_MOST_TOLD]))
    zones += " and others" * (len(stretch.zones) > _MOST_TOLD)
    return f"{start:,.0f} to {end:,.0f} m along it ({items})" + f" by {zones}" * bool(zones)
