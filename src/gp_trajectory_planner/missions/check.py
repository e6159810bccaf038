"""The check of a mission: its straight legs exactly, and then the track that its guidance flies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..airspace.check import as_point, check_path
from ..arrays import Floats, Point
from ..flight.audit import audit
from ..flight.vehicle import vehicle_of, wind_at
from ..polylines import length_of
from .guidance.targets import Phase, Target
from .mission import Command, Mission
from .modelled import BAND_TOLERANCE, TRACK_TOLERANCE, ModelledFlight
from .report import Fault, MissionReport
from .segments import blocked
from .site import Site
from .way_home import no_way_home

_PIECES = 64  # of a leg, to show where its fault lies
_SPEED_OVERSHOOT = 1.1  # of a vehicle that catches up with its setpoint


def checked(mission: Mission, site: Site, notices: Sequence[str] = ()) -> MissionReport:
    """The mission's faults, time, energy and way home. `notices` go first among the report's."""
    flight = ModelledFlight.of(mission, site)
    route = flight.route
    faults = [
        Fault(_number(mission, index), "", reason, judged=False)
        for index, reason in route.unjudged.items()
    ]
    faults += _leg_faults(flight)
    report = MissionReport(mission=mission, legs=route.points)
    if not route.unjudged:
        faults += _track_faults(flight, faults)
        track = flight.tracks[0]
        vehicle = vehicle_of(site.settings)
        joules = audit(vehicle, site.airspace.terrain, track.times, track.positions).joules
        spent = np.append(0.0, np.cumsum(joules))
        faults += _battery_faults(flight, spent)
        report = replace(
            report,
            duration=float(track.times[-1]),
            energy=float(spent[-1]),
            length=length_of(track.positions),
            way_home=tuple(no_way_home(flight, spent)),
            track=np.column_stack([track.times, track.positions]),
        )
    distinct = {(fault.item, fault.zone, fault.reason): fault for fault in faults}.values()
    return replace(
        report,
        faults=tuple(sorted(distinct, key=lambda fault: fault.item)),
        notices=(*notices, *_notices(flight)),
    )


def _number(mission: Mission, index: int) -> int:
    return mission.items[index].number if index >= 0 else 0


def _leg_faults(flight: ModelledFlight) -> Iterator[Fault]:
    mission, site, route = flight.mission, flight.site, flight.route
    points, seen = route.points, set()
    for n, target in enumerate(route.targets):
        a, b = points[n : n + 2]
        if n in route.unknown_legs or (key := (*a, *b, target.item)) in seen:
            continue
        seen.add(key)
        breaches = site.leg_breaches(a, b)
        at_end = {breach.zone for breach in site.leg_breaches(b, b)} if breaches else set()
        for breach in breaches:
            is_waypoint = breach.zone in at_end and not target.direct
            what = "the waypoint" if is_waypoint else _leg_name(flight, n)
            where = as_point(b) if is_waypoint else _first_blocked(site, a, b)
            yield Fault(
                _number(mission, target.item), breach.zone, f"{what} {breach.reason}", where
            )


def _leg_name(flight: ModelledFlight, leg: int) -> str:
    targets, items = flight.route.targets, flight.mission.items
    target: Target = targets[leg]
    if target.phase is Phase.TAKEOFF:
        return "the take-off"
    if target.phase is Phase.LAND:
        return "the landing"
    if items[target.item].command == Command.RETURN_TO_LAUNCH:
        height = target.point[2] - flight.route.havens[0, 2]
        return f"the return to launch, at {height:.0f} m above home,"
    before = targets[leg - 1].item if leg else target.item
    return "the leg" + (f" from item {items[before].number}" if before != target.item else "")


def _first_blocked(site: Site, a: Floats, b: Floats) -> Point:
    points = np.linspace(a, b, _PIECES + 1)
    space = site.space(low=np.array_equal(a[:2], b[:2]))
    piece = int(blocked(space, points[:-1], points[1:]).argmax())
    return as_point(points[piece : piece + 2].mean(axis=0))


def _track_faults(flight: ModelledFlight, known: Sequence[Fault]) -> list[Fault]:
    """Those that are not explained by a fault of the straight leg, or of one beside it."""
    mission, site, targets = flight.mission, flight.site, flight.route.targets
    numbers = [_number(mission, target.item) for target in targets]
    title = mission.autopilot.defaults.title
    named, faults = {(fault.item, fault.zone) for fault in known}, []
    for track in flight.tracks:
        for leg in track.missed.tolist():
            reason = f"{title} may fail to accept this waypoint, and fly on past it"
            faults.append(Fault(numbers[leg], "", reason, targets[leg].point))
        steps = np.flatnonzero(flight.breaches(track))
        for leg in np.unique(track.legs[steps + 1]).tolist():
            own = steps[track.legs[steps + 1] == leg]
            rules = site.rules(-TRACK_TOLERANCE, BAND_TOLERANCE)
            stretch = track.positions[own[0] : own[-1] + 2]
            for breach in check_path(site.airspace, stretch, rules):
                beside = {(number, breach.zone) for number in numbers[max(leg - 1, 0) : leg + 2]}
                if own[0] + breach.segment in own and not beside & named:
                    named.add((numbers[leg], breach.zone))
                    reason = f"{title} leaves the straight leg, and its track {breach.reason}"
                    where = as_point(stretch[breach.segment])
                    faults.append(Fault(numbers[leg], breach.zone, reason, where))
    return faults


def _battery_faults(flight: ModelledFlight, spent: Floats) -> Iterator[Fault]:
    site, track = flight.site, flight.tracks[0]
    budget, vehicle = site.settings.max_energy, vehicle_of(site.settings)
    if not budget:
        return
    velocities = np.diff(track.positions, axis=0) / np.diff(track.times)[:, None]
    air = velocities - wind_at(vehicle, site.airspace.terrain, track.positions[1:])
    fastest = np.hypot(*air[:, :2].T).max(initial=0.0)
    if fastest > _SPEED_OVERSHOOT * vehicle.power_speeds[-1] + 1:
        reason = f"flies at {fastest:.1f} m/s through the air, beyond the last of power_speeds"
        yield Fault(0, "", f"{reason}, so its energy is unknown", judged=False)
    if flight.route.endless:
        yield Fault(0, "", "repeats for ever, so it needs more than max_energy")
    elif spent[-1] > budget:
        sample = int(np.searchsorted(spent, budget))
        item = _number(flight.mission, flight.route.targets[track.legs[sample]].item)
        reason = (
            f"the battery runs out: the mission needs {spent[-1] / 1000:,.1f} kJ, "
            f"more than max_energy ({budget / 1000:,.1f} kJ)"
        )
        yield Fault(item, "", reason, as_point(track.positions[sample]))


def _notices(flight: ModelledFlight) -> Iterator[str]:
    mission, usual = flight.mission, flight.mission.autopilot.defaults
    if flight.route.endless:
        yield "the mission repeats for ever; its time and energy are those of three rounds"
    takes_off = any(item.command == Command.TAKEOFF for item in mission.items)
    if not (takes_off or mission.begins_in_the_air):
        yield "the mission has no take-off item; it is checked with a climb straight up from home"
    if len(mission.items) > usual.most_items:
        yield (
            f"the mission has {len(mission.items):,} items, and {usual.title} holds "
            f"{usual.most_items:,} on a common flight controller"
        )
