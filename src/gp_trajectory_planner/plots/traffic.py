"""The other vehicles: their tracks from above, and how near they come to a flight."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ..arrays import Floats
from ..polylines import interpolated
from ..traffic import Traffic
from . import style

_MOST_NAMED = 12


def gaps_to(vehicle: Traffic, rows: Floats) -> Floats:
    """Metres to the vehicle at each row of a trajectory."""
    theirs = interpolated(rows[:, 0], vehicle.times, vehicle.positions)
    return np.linalg.norm(theirs - rows[:, 1:4], axis=1)


def draw_traffic(axes: Axes, traffic: Sequence[Traffic], rows: Floats) -> list[Artist]:
    """Each track, and where its vehicle is when it is nearest to ours. Returns the legend."""
    legend: list[Artist] = []
    for vehicle in traffic:
        time = rows[gaps_to(vehicle, rows).argmin(), 0] if len(rows) else 0.0
        x, y, _ = vehicle.place(time)
        track = vehicle.positions[:, :2].T
        legend = [
            *axes.plot(*track, "--", color=style.TRAFFIC, lw=1.2, zorder=5, label="traffic"),
            *axes.plot(x, y, "s", color=style.TRAFFIC, ms=6, mec="white", zorder=7),
        ]
        if len(traffic) <= _MOST_NAMED:
            name = f"{style.caption(vehicle.name, 20)} at {time:.0f} s"
            label = axes.annotate(name, (x, y), (6, 6), textcoords="offset points", **style.NAME)
            label.set_zorder(8)  # it is near the path, which would hide it
    return legend[:1]
