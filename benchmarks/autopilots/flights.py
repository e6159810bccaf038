"""Whole flights through `navigate`, judged by the simulator's true track."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from benchmarks.autopilots.stack import Stack, messages
from gp_trajectory_planner import Zone, load_map
from gp_trajectory_planner.data import DEMO_MAP, DEMO_SETTINGS
from gp_trajectory_planner.ros.simulation.report import clearances

RADIUS = 0.35  # metres from a vehicle's centre, within which it touches a zone
TOWN_SETTINGS = {"max_altitude": DEMO_SETTINGS.max_altitude}  # so that it flies between buildings
_DROP_RADIUS, _DROP_AHEAD = 8.0, 45.0  # metres
_FAR = 2000.0  # metres


@dataclass(frozen=True)
class Track:
    """What the vehicle truly flew since some time. Distances are in metres."""

    seconds: float
    length: float
    clearance: float
    lowest: float  # height, away from both ends
    faults: list[str]  # for which the follower gave up

    @classmethod
    def of(cls, stack, since, zones):
        times, points = stack.track(since)
        from_ends = np.min([np.hypot(*(points - points[n])[:, :2].T) for n in (0, -1)], axis=0)
        causes = [
            state.cause
            for state in stack.states[:]
            if state.state == messages.FollowerState.GAVE_UP and state.header.stamp.sec >= since
        ]
        return cls(
            times[-1] - times[0],
            float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum()),
            float(clearances(zones, points).min()),
            float(points[from_ends > 5, 2].min(initial=np.inf)),
            list(dict.fromkeys(causes)),
        )

    @property
    def touches(self):
        return min(self.clearance, self.lowest) < RADIUS


def routes(program, options):
    """Each begins where the last ended, so that the vehicle is also armed and landed repeatedly."""
    town = load_map(DEMO_MAP).airspace.zones
    start, *goals = street_tour(town, np.random.default_rng(options.seed), options.count + 1)
    with town_stack(program, start, options) as stack:
        for number, goal in enumerate(goals):
            stack.publish_zones(town)
            stack.run(seconds=2)
            began, zones, errors = stack.now, list(town), TrackingErrors(stack)
            flight = stack.navigate(goal)
            if number % 2 and stack.run(lambda: stack.speed > 3, 40):
                zones += filter(None, [zone_ahead(stack, goal)])
                stack.publish_zones(zones)
            stack.run(lambda flight=flight: flight.done)
            track, miss = Track.of(stack, began, zones), math.dist(stack.position[:2], goal[:2])
            is_down = stack.run(lambda: stack.autopilot.landed and not stack.autopilot.armed, 2)
            failure = flight.result.error_msg if flight.done else "it did not end"
            has_arrived = flight.done and not flight.result.error_code
            event = ", a new zone" if len(zones) > len(town) else ", NO ZONE" * (number % 2)
            line = (
                f"route {number}{event}: {track.length:.0f} m in {track.seconds:.0f} s, "
                f"tracking error {errors.worst():.2f} m, true clearance {track.clearance:.2f} m, "
                f"lowest {track.lowest:.1f} m, down {miss:.2f} m from the goal"
            )
            remarks = [*track.faults, *[failure] * (not has_arrived), *["armed"] * (not is_down)]
            ok = has_arrived and is_down and not track.touches and "NO" not in event
            yield "; ".join([line, *remarks]), bool(ok)


def far(program, options):
    """The vehicle starts at the map's origin, so the goal is as far from the autopilot's."""
    bearing = math.radians(35 + 90 * options.seed)
    goal = _FAR * math.cos(bearing), _FAR * math.sin(bearing), 10.0
    with town_stack(program, (0, 0), options) as stack:
        began, flight = stack.now, stack.navigate(goal)
        stack.run(lambda: flight.done, 1500)
        stack.run(seconds=0.2)  # for the next report
        report, local = (stack.newest[n] for n in ("GLOBAL_POSITION_INT", "LOCAL_POSITION_NED"))
        place = stack.frame.from_lonlat(np.array([report.lon, report.lat]) / 1e7)
        miss, naive = math.dist(place, goal[:2]), math.dist((local.y, local.x), place)
        track = Track.of(stack, began, stack.zones)
        line = (
            f"far: {track.length:.0f} m in {track.seconds:.0f} s, ended {miss:.2f} m from the goal "
            f"by the autopilot, whose own metres are {naive:.1f} m off there"
        )
        has_arrived = flight.done and not flight.result.error_code
        yield "; ".join([line, *track.faults]), has_arrived and miss <= 0.3 and not track.touches


def town_stack(program, home, options, **more):
    return Stack(
        program,
        DEMO_MAP,
        home,
        speedup=options.speedup,
        settings=TOWN_SETTINGS,
        verbose=options.verbose,
        **more,
    )


def street_tour(zones, rng, count):
    """Points on the ground outside buildings and courtyards, each 130 to 200 m from the last."""
    footprints = [zone.footprint for zone in zones]
    bounds = shapely.total_bounds(footprints)
    built = shapely.union_all(shapely.buffer(footprints, 6))
    blocks = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(built.geoms)))
    points = rng.uniform(bounds[:2], bounds[2:], (4000, 2))
    first, *rest = points[~shapely.contains_xy(blocks, points)].tolist()
    tour, unused = [first], iter(rest)
    while len(tour) < count:
        point = next(unused)
        is_blocked = shapely.LineString([tour[-1], point]).intersects(blocks)
        if 130 < math.dist(tour[-1], point) < 200 and is_blocked:
            tour.append(point)
    return [(x, y, 0.0) for x, y in tour]


def zone_ahead(stack, goal):
    """A column on what is left of the trajectory, far enough ahead to stop, and off the goal."""
    flight, reached = stack.flight()
    ahead = flight.rows[flight.times > reached - flight.began, :2]
    from_here, from_goal = (np.hypot(*(ahead - end[:2]).T) for end in (stack.position, goal))
    places = ahead[(from_here > _DROP_AHEAD) & (from_goal > 3 * _DROP_RADIUS)]
    if not len(places):
        return None
    return Zone(shapely.Point(places[0]).buffer(_DROP_RADIUS, 4), id="dropped zone")


class TrackingErrors:
    """Between the autopilot's estimate and the follower's setpoint, from now on."""

    def __init__(self, stack):
        self._stack, self._since = stack, stack.now

    def worst(self):
        stack, errors = self._stack, [0.0]
        times, places = stack.estimates(self._since)
        flights = stack.flights()
        for state in stack.states[:]:
            time = state.header.stamp.sec + state.header.stamp.nanosec / 1e9
            if state.state == state.FOLLOWING and len(times) and times[0] < time < times[-1]:
                flight = flights[state.trajectory_stamp.sec, state.trajectory_stamp.nanosec]
                place = [np.interp(time, times, axis) for axis in places.T]
                errors.append(math.dist(place, flight(time - state.delay).position))
        return max(errors)
