"""Writes a run's files. Each writer is imported only when it is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..arrays import Floats
from ..errors import PlannerError, Status
from ..formats import path_files
from ..formats.atomic import write_text
from ..formats.maps import LoadedMap
from ..formats.saved_result import Run, save_run
from ..missions.autopilot import Autopilot
from ..missions.tracks import in_short_pieces
from ..result import Progress
from . import console
from .mission_options import MissionOptions
from .output_kinds import MISSIONS, NEED_A_PLACE_ON_EARTH, NEED_NO_PATH, Kind

if TYPE_CHECKING:
    from ..missions.report import MissionReport


def check_map_suits(outputs: Mapping[Path, Kind], loaded: LoadedMap) -> None:
    for file, kind in outputs.items():
        if kind in NEED_A_PLACE_ON_EARTH and not loaded.frame.georeferenced:
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"{file} needs longitude and latitude, but the map is in local metres; "
                "plan with --origin LON,LAT for its point 0,0",
            )


@dataclass(frozen=True)
class Exporter:
    run: Run
    loaded: LoadedMap
    history: Sequence[Progress] = ()
    options: MissionOptions = field(default_factory=MissionOptions)
    written_missions: list[dict[str, object]] = field(default_factory=list)  # for --json
    _missions: dict[Kind, "MissionReport"] = field(default_factory=dict)

    def write_all(self, outputs: Mapping[Path, Kind]) -> list[PlannerError]:
        """Writes all that can be written, and returns why the rest could not."""
        failures = []
        # The missions go first, so that the picture can show one.
        for file, kind in sorted(outputs.items(), key=lambda pair: pair[1] not in MISSIONS):
            if self.run.result.ok or (kind in NEED_NO_PATH and self.run.result.log):
                try:
                    self._write(file, kind)
                except Exception as error:  # whatever it is, the path and the other files stand
                    cause = console.explained(error)
                    named = str(file) in cause.message
                    message = cause.message if named else f"cannot write {file}: {cause}"
                    failures.append(PlannerError(cause.status, message))
                else:
                    console.note(f"Wrote {file}: {self._described(kind)}")
        return failures

    def _write(self, file: Path, kind: Kind) -> None:
        run, result, frame = self.run, self.run.result, self.loaded.frame
        airspace, via, traffic = self.loaded.airspace, run.request.via, run.request.traffic
        via = via or [visit.position for visit in result.stops]
        title = " + ".join(Path(name).stem for name in run.map_files)
        match kind:
            case Kind.CSV:
                path_files.write_csv(file, run.path, frame)
            case Kind.TRAJECTORY:
                if not len(run.trajectory):
                    message = "this result is from release 1.0, which saved no flight; plan again"
                    raise PlannerError(Status.INVALID_REQUEST, message)
                path_files.write_trajectory(file, run.trajectory, frame)
            case Kind.WKT:
                path_files.write_wkt(file, run.path)
            case Kind.GEOJSON:
                path = self._lonlat if frame.georeferenced else run.path
                path_files.write_geojson(file, path, frame, result.length)
            case Kind.LOG:
                path_files.write_log(file, result.log)
            case Kind.EXPRESSION:
                write_text(file, result.expression + "\n")
            case Kind.RESULT:
                save_run(file, run)
            case Kind.KML:
                from ..formats.path_kml import write_kml

                write_kml(file, self._lonlat, frame, airspace)
            case Kind.PLAN | Kind.WAYPOINTS:
                from ..formats.mission_files import write_mission
                from .mission_answer import mission_fields

                write_mission(file, self._mission(kind).mission)
                self.written_missions.append(
                    {"format": kind.name.lower()} | mission_fields(self._mission(kind))
                )
            case Kind.PLAN_VIEW if result.front:
                from ..plots.front_view import draw_front

                costs = run.settings.front
                draw_front(airspace, result, costs, file, via=via, traffic=traffic, title=title)
            case Kind.PLAN_VIEW:
                from ..plots.plan_view import draw_plan

                draw_plan(
                    airspace,
                    result.path,
                    file,
                    via=via,
                    numbered=bool(result.stops),
                    settings=run.settings,
                    title=title,
                    trajectory=result.trajectory,
                    traffic=traffic,
                    mission=next(iter(self._missions.values()), None),
                )
            case Kind.VIEW_3D:
                from ..plots.view_3d import draw_3d

                draw_3d(airspace, result.path, file, via=via, title=title)
            case Kind.TREE:
                from ..plots.tree import draw_tree

                draw_tree(result.expression, file)
            case Kind.ANIMATION:
                from ..plots.animation import draw_evolution

                draw_evolution(airspace, run.request, self.history, result, file)

    def _described(self, kind: Kind) -> str:
        if kind is Kind.PLAN_VIEW and self.run.result.front:
            return "the front beside its routes"
        if kind not in MISSIONS:
            return kind.content
        from .mission_answer import flight_in_words

        report = self._mission(kind)
        reference = "sea level" if self.loaded.frame.altitude_reference == "sea" else "home"
        return (
            f"{kind.content} of {len(report.mission.items)} items, altitudes above {reference}. "
            + flight_in_words(report)
        )

    @cached_property
    def _lonlat(self) -> Floats:
        path = in_short_pieces(self.run.result.path, self.run.settings.min_turn_radius)
        return self.loaded.frame.to_lonlat(path)

    def _mission(self, kind: Kind) -> "MissionReport":
        """A `.waypoints` file names no autopilot, so unless the user does, it is fitted to both."""
        from ..formats.mission_files import geofences_in
        from ..mission_api import mission_of, site_of
        from .mission_answer import warm_up_models, warn_of

        if kind in self._missions:
            return self._missions[kind]
        run, options, is_plan = self.run, self.options, kind is Kind.PLAN
        usual = [Autopilot.PX4] if is_plan else [Autopilot.ARDUPILOT, Autopilot.PX4]
        files = [*run.map_files, *filter(None, [run.map_options.get("fence")])]
        warm_up_models()
        self._missions[kind] = report = mission_of(
            site_of(self.loaded, run.settings, return_altitude=options.return_altitude),
            run.request,
            run.result,
            [options.autopilot] if options.autopilot else usual,
            geofence=options.geofence,
            areas=geofences_in(files) if is_plan else None,
        )
        warn_of(report)
        return report
