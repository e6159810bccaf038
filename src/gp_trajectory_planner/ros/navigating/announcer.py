"""Tells the fleet where the vehicle is while it has no flight to announce."""

import numpy as np

from ...flight.braking import hardest_stop
from ..checking.fleet import Fleet
from ..common.options import Options
from ..planning.published_path import PublishedPath
from .tracker import Tracker

_DRIFT = 0.25  # metres that a vehicle without a flight may move before it is announced again


def keep_announced(
    fleet: Fleet, published: PublishedPath, tracker: Tracker, options: Options
) -> None:
    """A vehicle with no flight, or off it, is announced where it would come to rest."""
    fix, own, flight = tracker.fix, fleet.own, published.flown
    if fix is None or not (options.vehicle_name or own):
        return
    is_named = own is not None and own.track.name == options.vehicle_name
    is_flying = published.is_valid and flight and flight.times[-1] > fix.time
    if is_flying or tracker.follows:
        if not is_named:
            published.announce(gives_way=published.is_valid)
        if is_flying or own is None or len(own.track.times) > 1:
            return
    if own and is_named and np.linalg.norm(own.place(fix.time) - fix.position) <= _DRIFT:
        return
    track = fix.coasting(fix.time)
    if fix.moving:
        track = hardest_stop(track, fix.time, options.settings)
    fleet.announce(track.times, track.positions, tracker.frame, gives_way=False)
