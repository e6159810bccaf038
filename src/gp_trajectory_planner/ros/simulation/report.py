"""What a flight came to: arrival, contacts, clearance and tracking error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...airspace.zone import Zone
from ...arrays import Floats, Ints, Point
from ..following.setpoints import Flight
from .quadrotor import State

ARRIVAL_DISTANCE = 0.25  # metres from the goal
ARRIVAL_SPEED = 0.1  # m/s


@dataclass(frozen=True, eq=False)
class Report:
    """One row per simulated state. Distances are from the vehicle's centre, in metres."""

    times: Floats  # on the simulation's clock
    positions: Floats
    speeds: Floats
    tracking_errors: Floats  # to the follower's setpoint
    clearances: Floats  # to the nearest no-fly zone; infinite if there is none
    contacts: tuple[str, ...]  # what Gazebo says the body touched
    goal: Point
    arrived: bool
    flights: tuple[Flight, ...]  # every trajectory that the follower took up
    dropped: tuple[tuple[float, Zone], ...]  # zones that appeared, and when
    faults: tuple[str, ...]  # what the follower or the planner complained of

    @classmethod
    def of(
        cls,
        states: Sequence[State],
        wanted: Sequence[Floats],
        zones: Sequence[Zone],
        goal: Point,
        flights: Sequence[Flight] = (),
        dropped: Sequence[tuple[float, Zone]] = (),
        faults: Sequence[str] = (),
    ) -> "Report":
        """`wanted` has the setpoint's position for each state."""
        times = np.array([state.time for state in states])
        positions = np.array([state.position for state in states])
        nearest = clearances(zones, positions)
        for since, zone in dropped:
            nearest = np.where(
                times < since, nearest, clearances([zone], positions).clip(0, nearest)
            )
        return cls(
            times=times,
            positions=positions,
            speeds=np.linalg.norm([state.velocity for state in states], axis=1),
            tracking_errors=np.linalg.norm(positions - wanted, axis=1),
            clearances=nearest,
            contacts=tuple(dict.fromkeys(name for state in states for name in state.touching)),
            goal=goal,
            arrived=has_arrived(states[-1], goal),
            flights=tuple(flights),
            dropped=tuple(dropped),
            faults=tuple(faults),
        )

    @property
    def ok(self) -> bool:
        return self.arrived and not self.contacts

    def figures(self) -> dict[str, Any]:
        """The report as plain values. `least_clearance` is None under an open sky."""
        least = float(self.clearances.min())
        return {
            "arrived": self.arrived,
            "distance_to_goal": float(np.linalg.norm(self.positions[-1] - self.goal)),
            "contacts": list(self.contacts),
            "least_clearance": least if np.isfinite(least) else None,
            "max_tracking_error": float(self.tracking_errors.max()),
            "rms_tracking_error": float(np.sqrt(np.mean(self.tracking_errors**2))),
            "flight_time": float(self.times[-1] - self.times[0]),
            "distance_flown": float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum()),
            "top_speed": float(self.speeds.max()),
            "zones_dropped": len(self.dropped),
            "least_speed_under_way": self._least_speed_under_way(),
            "faults": list(self.faults),
        }

    def _least_speed_under_way(self) -> float:
        """Leaving out the first and the last tenth of the distance."""
        flown = np.cumsum(self.speeds)
        first, last = np.searchsorted(flown, np.multiply(flown[-1], (0.1, 0.9)))
        return float(self.speeds[first : last + 1].min())


def has_arrived(state: State, goal: Point) -> bool:
    near = np.linalg.norm(state.position - goal) < ARRIVAL_DISTANCE
    return bool(near and np.linalg.norm(state.velocity) < ARRIVAL_SPEED)


def clearances(zones: Sequence[Zone], positions: Floats) -> Floats:
    """The straight distance from each position to the nearest no-fly zone, 0 inside one."""
    nearest = np.full(len(positions), np.inf)
    hard = [zone for zone in zones if not zone.cost]
    if not hard:
        return nearest
    footprints = np.array([zone.footprint for zone in hard], dtype=object)
    floors, ceilings = np.array([(zone.floor, zone.ceiling) for zone in hard]).T
    tree, points = shapely.STRtree(footprints), shapely.points(positions[:, :2])

    def compare(point: Ints, zone: Ints) -> None:
        heights = positions[point, 2]
        vertical = np.maximum(np.maximum(floors[zone] - heights, heights - ceilings[zone]), 0)
        sideways = shapely.distance(points[point], footprints[zone])
        np.minimum.at(nearest, point, np.hypot(sideways, vertical))

    # The nearest on the ground bounds the search for the nearest in space.
    compare(*tree.query_nearest(points))
    compare(*tree.query(points, predicate="dwithin", distance=nearest))
    return nearest
