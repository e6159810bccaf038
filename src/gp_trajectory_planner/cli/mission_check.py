"""The work of `gp-planner check`: read, check, repair, write, draw and answer."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import PlannerError, Status
from ..formats.maps import LoadedMap
from ..formats.mission_files import read_mission, write_mission
from ..formats.pilots_units import Place
from ..mission_api import check_mission, repair_mission
from ..missions.mission import Command, Mission, check_place, has_position
from ..missions.report import MissionReport
from ..settings import Settings
from . import console
from .coordinates import local_wind
from .map_options import MapSource
from .mission_answer import fault_fields, flight_in_words, mission_fields, warm_up_models, warn_of
from .mission_options import MissionOptions
from .output_kinds import MISSIONS, Kind, checked_outputs
from .places import band_above_ground, load_for
from .planning import warm_up_aloud

_MOST_PRINTED = 100  # faults; --json has them all


@dataclass
class MissionCheck:
    source: MapSource
    settings: Settings
    given: Collection[str]  # the names of the settings that the user gave
    options: MissionOptions
    loaded: LoadedMap | None = None
    drawn: MissionReport | None = None
    repaired: MissionReport | None = None
    failures: list[PlannerError] = field(default_factory=list)

    def run(self, file: Path, home: str | None, out: Sequence[Path]) -> None:
        """Does all that can be done, and keeps why the rest could not."""
        try:
            inputs = [file, *self.source.files, *self.source.options.values()]
            outputs = checked_outputs(out, inputs)
            mission = _with_home(read_mission(file), home)
            self._refuse_unsuitable(outputs, mission)
            self.loaded = loaded = self._load_round(mission)
            warm_up_models()
            self.drawn = drawn = check_mission(loaded, mission, self.settings, **self._keywords)
        except PlannerError as error:
            self.failures.append(error)
            return
        for name, kind in sorted(outputs.items(), key=lambda pair: pair[1] not in MISSIONS):
            try:
                if kind not in MISSIONS:
                    self._draw(name, file.name, loaded, drawn)
                elif not self.failures:
                    self._repair(name, loaded, drawn)
            except PlannerError as error:
                self.failures.append(error)

    @property
    def _keywords(self) -> dict[str, Any]:
        return {
            "autopilot": self.options.autopilot,
            "return_altitude": self.options.return_altitude,
        }

    def _refuse_unsuitable(self, outputs: dict[Path, Kind], mission: Mission) -> None:
        for name, kind in outputs.items():
            if kind not in (*MISSIONS, Kind.PLAN_VIEW):
                raise _refusal(f"--out is a .plan, a .waypoints or a picture, not {name}")
        self.options.checked(outputs.values())
        only_text = Kind.WAYPOINTS in outputs.values() and Kind.PLAN not in outputs.values()
        if only_text and (mission.geofence or mission.rally_points):
            raise _refusal("a .waypoints would lose the geofence and rally points; write a .plan")

    def _load_round(self, mission: Mission) -> LoadedMap:
        """The map, which must lie where the mission does. The settings are brought to its axes."""
        named = {"the mission's home": mission.home} | {
            f"item {item.number}": check_place(f"item {item.number}", item.place)
            for item in mission.items
            if item.command in (Command.WAYPOINT, Command.TAKEOFF, Command.LAND)
        }
        named = {name: place for name, place in named.items() if has_position(place)}
        places = [Place(place, lonlat=True) for place in named.values()]
        loaded, points = load_for(self.source, places, [*named])
        if not loaded.frame.georeferenced:
            raise _refusal("the map is in local metres; give --origin LON,LAT for its point 0,0")
        self.settings = band_above_ground(self.settings, self.given, loaded)
        if points:
            local = loaded.frame.to_local(points).tolist()
            self.settings = local_wind(self.settings, loaded.frame, local)
        return loaded

    def _repair(self, name: Path, loaded: LoadedMap, drawn: MissionReport) -> None:
        if self.repaired is None:
            if not drawn.ok and all(fault.judged for fault in drawn.faults):
                warm_up_aloud(self.settings.method)
            self.repaired = repair_mission(
                loaded,
                drawn.mission,
                self.settings,
                geofence=self.options.geofence,
                **self._keywords,
            )
        write_mission(name, self.repaired.mission)
        console.note(f"Wrote {name}: a mission of {len(self.repaired.mission.items)} items")

    def _draw(self, name: Path, title: str, loaded: LoadedMap, drawn: MissionReport) -> None:
        from ..plots.mission_view import draw_check

        draw_check(loaded.airspace, drawn, self.repaired, self.settings, name, title=title)
        console.note(f"Wrote {name}: the mission and its faults")

    def answer(self, *, as_json: bool) -> bool:
        """Prints the answer. True if there is a safe mission, and every file was written."""
        drawn, last = self.drawn, self.repaired or self.drawn
        status, message = Status.OK, ""
        if self.failures:
            status, message = self.failures[0].status, "; ".join(map(str, self.failures))
        elif last and not last.ok:
            count = len(last.faults)
            unsafe = any(fault.judged for fault in last.faults)
            status = Status.NO_VALID_PATH if unsafe else Status.INVALID_REQUEST
            message = f"the mission is not safe: {count} fault{'s' * (count > 1)}"
            message += "; --out FILE.plan repairs it" if unsafe else ", which cannot be judged"
        if last:
            warn_of(last)
        if as_json:
            print(json.dumps(self._fields(status, message), allow_nan=False), flush=True)
            return status is Status.OK
        faults = drawn.faults if drawn else ()
        for fault in faults[:_MOST_PRINTED]:
            console.say(str(fault) + " (not judged)" * (not fault.judged))
        if len(faults) > _MOST_PRINTED:
            console.say(f"and {len(faults) - _MOST_PRINTED:,} more faults, which --json lists")
        if last and last.ok:
            verdict = "repaired, and now safe" if faults else "safe"
            console.say(f"OK: the mission is {verdict}. {flight_in_words(last)}")
        if message:
            console.fail(status, message)
        return status is Status.OK

    def _fields(self, status: Status, message: str) -> dict[str, object]:
        drawn, faults = self.drawn, []
        if drawn and self.loaded:
            faults = [fault_fields(fault, self.loaded.frame) for fault in drawn.faults]
        return {
            "status": status.name,
            "message": message,
            "safe": bool(drawn and drawn.ok),
            "faults": faults,
            "mission": drawn and mission_fields(drawn),
            "repaired": self.repaired and mission_fields(self.repaired),
        }


def _with_home(mission: Mission, text: str | None) -> Mission:
    if text is None:
        return mission
    try:
        longitude, latitude = map(float, text.strip("()[] ").split(","))
    except ValueError:
        raise _refusal(f"--home takes LON,LAT, as in 24.94,60.17, not {text!r}") from None
    return replace(mission, home=check_place("--home", (longitude, latitude, mission.home[2])))


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
