"""Runs a mission's items as its autopilot does, and lists the targets that they give.

This is where the two autopilots' readings of an item differ. An item whose flight is not known
here becomes a fault, so that it is never passed as safe.
"""

import math
from dataclasses import replace

import numpy as np

from ..airspace.check import as_point
from ..arrays import Point
from .autopilot import Autopilot
from .guidance.targets import Phase, Target
from .mission import (
    ABOVE_HOME,
    ABOVE_SEA,
    Command,
    Item,
    Mission,
    SpeedType,
    check_place,
    has_position,
)
from .returning import return_targets
from .route import Route
from .sequence import run_order
from .site import Site

# MAV_FRAME_GLOBAL_INT and MAV_FRAME_GLOBAL_RELATIVE_ALT_INT mean the same as the plain ones.
_FRAMES = {ABOVE_SEA: ABOVE_SEA, 5: ABOVE_SEA, ABOVE_HOME: ABOVE_HOME, 6: ABOVE_HOME}
_TERRAIN_FRAMES = (10, 11)
_PLACED = {
    *(Command.WAYPOINT, Command.LOITER_UNLIMITED, Command.LOITER_TIME),
    *(Command.LAND, Command.TAKEOFF, Command.LOITER_TO_ALTITUDE),
}
# These fly to a place by a curve or a rule that is not modelled.
_UNMODELLED = {
    18: "a circle (NAV_LOITER_TURNS)",
    82: "a spline waypoint",
    84: "a VTOL take-off",
    85: "a VTOL landing",
    94: "a payload placement",
}
# These do not change where the vehicle flies. Jumps have been followed already.
_HARMLESS = {
    *(112, 114, 115, 4501),  # conditions
    *(177, 188, 189, 207, 215, 600, 601),  # jumps, markers and switches
    *(80, 195, 196, 197, 198, 201),  # regions of interest
    *(200, 202, 203, 214, 260, 530, 531, 532, 533, 534),  # cameras
    *(2000, 2001, 2003, 2500, 2501),  # photographs and video
    *(204, 205, 1000, 1001),  # gimbals
    *(181, 182, 183, 184, 187, 211, 216, 42600),  # relays, servos and payloads
}
_STACKED = 0.05  # metres: places this near, seen from above, differ only by their rounding
_ARDUPILOT_LEAST_TAKEOFF = 1.0  # metres
_ARDUPILOT_RETURN_PAUSE = 5.0  # seconds above home: RTL_LOIT_TIME


class _Unjudged(Exception):
    """The item's flight is unknown, for the reason in the message."""


def route_of(mission: Mission, site: Site) -> Route:
    """Raises PlannerError for a place that is too far from the map to be converted."""
    return _Interpreter(mission, site).run()


class _Interpreter:
    def __init__(self, mission: Mission, site: Site) -> None:
        self.mission, self.site = mission, site
        self.px4 = mission.autopilot is Autopilot.PX4
        placed = {
            n: check_place(f"item {item.number}", item.place)
            for n, item in enumerate(mission.items)
            if (item.command in _PLACED or item.command in _UNMODELLED) and has_position(item.place)
        }
        local = site.globe.from_lonlat(np.array([*placed.values()]).reshape(-1, 3))
        self.places = dict(zip(placed, local[:, :2].tolist(), strict=True))
        self.knows_home_height = True
        self.route = self._empty_route()
        usual = mission.autopilot.defaults
        self.usual = Target(
            self.route.start,
            speed=usual.speed,
            climb=usual.climb_speed,
            descent=usual.descent_speed,
            radius=usual.acceptance_radius,
        )
        self.next = self.usual  # what the commands so far have set for the coming leg
        self.here, self.landed = self.route.start, True

    def _empty_route(self) -> Route:
        mission, unjudged = self.mission, {}
        home = mission.home
        if not has_position(home):
            first = mission.items[min(self.places)] if self.places else None
            if first is None or first.command != Command.TAKEOFF:
                unjudged[-1] = "has no home, so its take-off is unknown; give --home LON,LAT"
            if first is None:
                return Route((0.0, 0.0, 0.0), np.zeros((1, 3)), unjudged=unjudged)
            home = (*first.place[:2], home[2])
        if not mission.multirotor:
            unjudged[-1] = "is not for a multirotor, and no other vehicle's turns are modelled"
        havens = self.site.globe.from_lonlat(np.array([home, *mission.rally_points]))
        ground = self.site.ground_under(havens)[0]
        self.knows_home_height = math.isfinite(ground)
        havens[0, 2] = ground if self.knows_home_height else np.nan_to_num(home[2])
        havens[1:, 2] += havens[0, 2]
        return Route(as_point(havens[0]), havens, unjudged=unjudged)

    def run(self) -> Route:
        items = self.mission.items
        order = run_order(items, self.mission.autopilot)
        self.route.endless = order.endless
        self.route.unjudged |= order.faults
        slot = None
        for step, index in enumerate(order.indices):
            item, count = items[index], len(self.route.targets)
            # ArduPilot's heading lasts for one leg, so it stays with the item that it precedes.
            if slot is None and (step in order.junctions or item.command == Command.CONDITION_YAW):
                slot = index
            self.next = replace(self.next, item=index, slot=index if slot is None else slot)
            try:
                self._run_item(item, index)
            except _Unjudged as reason:
                self.route.unjudged[index] = str(reason)
                if index in self.places or item.unreadable:
                    self.route.unknown_legs.add(len(self.route.targets))
            if len(self.route.targets) > count:
                slot = None
        if not (self.route.targets or self.route.unjudged):
            self.route.unjudged[-1] = "has no item that flies anywhere"
        return self.route

    def _run_item(self, item: Item, index: int) -> None:
        first, second = np.nan_to_num(item.params[:2]).tolist()
        if item.unreadable:
            raise _Unjudged(item.unreadable)
        if item.command in _UNMODELLED:
            self._fly_to(Item(Command.WAYPOINT, item.place, frame=item.frame), index)
            raise _Unjudged(f"is {_UNMODELLED[item.command]}, whose flight is not modelled")
        if item.command == Command.CHANGE_SPEED:
            self._change_speed(first, second)
        elif item.command == Command.CAMERA_TRIGGER_DISTANCE:
            self.next = replace(self.next, filming=first > 0)
        elif item.command == Command.DELAY:
            self._add(self.here, hold=max(first, 1e-3), direct=True)
        elif item.command == Command.RETURN_TO_LAUNCH:
            self._return()
        elif item.command == Command.LAND:
            self._land((*self._position(index), self.here[2]))
        elif item.command in _PLACED:
            self._fly_to(item, index)
        elif item.command not in _HARMLESS:
            raise _Unjudged(f"has command {item.command}, whose effect on the flight is unknown")

    def _change_speed(self, kind: float, speed: float) -> None:
        if speed > 0 and kind == SpeedType.CLIMB and not self.px4:
            self.next = replace(self.next, climb=speed)
        elif speed > 0 and kind == SpeedType.DESCENT and not self.px4:
            self.next = replace(self.next, descent=speed)
        elif speed > 0:
            limit = self.mission.autopilot.defaults.top_speed
            self.next = replace(self.next, speed=min(speed, limit))
        elif self.px4:
            self.next = replace(self.next, speed=self.usual.speed)

    def _fly_to(self, item: Item, index: int) -> None:
        takes_off = item.command == Command.TAKEOFF
        z = self._altitude(item)
        if takes_off and self.landed and not self.px4:
            z = max(z, self.here[2] + _ARDUPILOT_LEAST_TAKEOFF)
        x, y = self.here[:2] if takes_off and not self.px4 else self._position(index)
        if self.mission.begins_in_the_air and not self.route.targets:
            self.route.start = self.here = (x, y, z)
        elif self.landed:
            self._add((*self.here[:2], max(z, self.here[2])), phase=Phase.TAKEOFF, direct=True)
        self.landed = False
        if takes_off and (x, y, z) == self.here and not self.px4:
            return
        if item.command == Command.LOITER_TO_ALTITUDE and self.px4:
            self._add((x, y, self.here[2]), hold=1e-3)
        hold, radius = np.nan_to_num(item.params[:2]).clip(0).tolist()
        if item.command not in (Command.WAYPOINT, Command.LOITER_TIME):
            hold = 0.0 if takes_off else 1e-3
        elif not self.px4:
            hold = float(int(hold))  # ArduPilot stores whole seconds
        own = self.px4 and item.command == Command.WAYPOINT
        self._add(
            (x, y, z),
            hold=hold,
            radius=radius if own and radius else self.usual.radius,
            bearing=item.params[3] if own else math.nan,
        )

    def _position(self, index: int) -> tuple[float, float]:
        if index in self.places:
            x, y = self.places[index]
            return (x, y) if math.dist((x, y), self.here[:2]) > _STACKED else self.here[:2]
        if self.px4:
            raise _Unjudged("has no latitude and longitude, which PX4 needs")
        return self.here[:2]

    def _altitude(self, item: Item) -> float:
        altitude, frame = item.place[2], _FRAMES.get(item.frame)
        if item.frame in _TERRAIN_FRAMES:
            raise _Unjudged(
                f"has altitude frame {item.frame}, which follows the vehicle's own terrain data "
                "or rangefinder; give it an altitude above home or above sea level"
            )
        if frame is None:
            raise _Unjudged(f"has frame {item.frame}, which is not above home or above sea level")
        if not abs(altitude) < 1e5:
            raise _Unjudged(f"has the altitude {altitude:g}")
        if altitude == 0 and not self.px4:  # to ArduPilot, 0 means "stay at this height"
            return self.here[2]
        datum = self._datum(frame)
        if not self.route.targets:
            self.route.frame, self.route.datum = frame, datum
        return datum + altitude

    def _datum(self, frame: int) -> float:
        if frame == ABOVE_HOME:
            if not self.knows_home_height:
                raise _Unjudged(
                    "has an altitude above home, but the map does not give the ground's height "
                    "there; give --terrain or --ground-elevation"
                )
            return float(self.route.havens[0, 2])
        elevation = 0.0 if self.site.above_sea else self.site.globe.ground_elevation
        if elevation is None:
            raise _Unjudged(
                "has an altitude above sea level (frame 0), but the map's are above "
                "the ground; give --ground-elevation or --terrain"
            )
        return -elevation

    def _return(self) -> None:
        mission, site = self.mission, self.site
        above = return_targets(
            mission.autopilot, np.array([self.here]), self.route.havens, site.return_altitude
        )[0]
        self.next = replace(self.usual, item=self.next.item, slot=self.next.slot)
        self._add((*self.here[:2], float(above[2])), phase=Phase.CLIMB, direct=True)
        self._land(as_point(above), 0.0 if self.px4 else _ARDUPILOT_RETURN_PAUSE)

    def _land(self, above: Point, pause: float = 0.0) -> None:
        if above != self.here or pause:
            self._add(above, hold=pause, direct=True)
        ground = float(self.site.ground_under(np.array([above]))[0])
        z = ground if math.isfinite(ground) else float(self.route.havens[0, 2])
        self._add(
            (*self.here[:2], min(z, above[2])),
            phase=Phase.LAND,
            hold=self.mission.autopilot.defaults.touchdown,
            direct=True,
        )
        self.landed = True

    def _add(self, point: Point, **details: object) -> None:
        if math.dist(point[:2], self.here[:2]) <= _STACKED:
            point = (*self.here[:2], point[2])
        self.route.targets.append(replace(self.next, point=point, **details))  # type: ignore[arg-type]
        self.here = point
