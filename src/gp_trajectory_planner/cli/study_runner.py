"""A study at a terminal: its maps, the runs that are still to make, and its tables and plots."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import typer

from ..errors import PlannerError, Status
from ..evolution.thread_pool import available_cores
from ..formats.atomic import check_writable
from ..formats.maps import LoadedMap
from ..formats.saved_result import Run, save_run
from ..result import Result
from ..studies.archive import Archive, Record, record_of
from ..studies.pools import Outcomes, run_locally, run_on_cluster
from ..studies.series import Series
from ..studies.study_file import Condition, Scenario, Study, describe
from ..studies.tables import run_rows, summary_rows, write_table
from ..studies.trials import Trial, digest_of, trial_of
from . import console, coordinates
from .map_options import MapSource
from .planning import warm_up_aloud
from .progress import progress_bar

_ENDINGS = (".csv", ".summary.csv", ".png", ".paths.png")


class _Site:
    """A scenario with its map loaded."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.stops = scenario, coordinates.stops_of(scenario.request)
        try:
            self.map: LoadedMap = MapSource(scenario.map_files, scenario.map_options).load(
                self.stops
            )
            self.request = coordinates.local_request(scenario.request, self.map)
        except PlannerError as error:
            raise PlannerError(error.status, f"scenario {scenario.name}: {error}") from None
        self._digest = digest_of(self.map.airspace)

    def trials(self, condition: Condition, seeds: Sequence[int]) -> list[Trial]:
        airspace, request = self.map.airspace, self.request
        settings = coordinates.local_settings(condition.settings, self.map, request)
        seeded = (settings.updated({"seed": seed}) for seed in seeds)
        return [trial_of(airspace, self._digest, request, one) for one in seeded]

    def save(self, file: Path, trial: Trial, result: Result) -> None:
        """As `plan` saves a result, so that `export` can write it in any other form."""
        run = Run(
            map_files=self.scenario.map_files,
            map_options=self.scenario.map_options,
            stops=self.stops,
            settings=trial.settings,
            request=trial.request,
            result=result,
        )
        save_run(file, coordinates.in_users_coordinates(run, self.map.frame))


def conduct(study: Study, out: Path, jobs: int | None, scheduler: str | None) -> None:
    """Runs what `out` does not hold yet. A run that crashed makes the exit code 1."""
    scenarios = dict.fromkeys(condition.scenario for condition in study.conditions)
    sites = {scenario: _Site(scenario) for scenario in scenarios}
    grid = {one: sites[one.scenario].trials(one, study.seeds) for one in study.conditions}
    archive, files = Archive(out / "runs"), [out / f"{study.name}{end}" for end in _ENDINGS]
    for file in (*files, archive.folder / "any"):
        check_writable(file)

    trials = {trial.name: trial for row in grid.values() for trial in row}
    records = {name: record for name in trials if (record := archive.load(name))}
    if records:
        console.note(f"{len(records)} of {len(trials)} runs are already in {archive.folder}")
    waiting = [trial for name, trial in trials.items() if name not in records]
    site_of = {trial.name: sites[one.scenario] for one, row in grid.items() for trial in row}
    if waiting:
        with (
            closing(_started(waiting, jobs, scheduler)) as outcomes,
            progress_bar(study.name, len(trials)) as update,
        ):
            update(len(records), _tally(records, len(trials)))
            for trial, outcome in outcomes:
                if outcome.result.ok:
                    file = archive.folder / f"{trial.name}.json"
                    site_of[trial.name].save(file, trial, outcome.result)
                records[trial.name] = record_of(outcome)
                archive.save(trial.name, records[trial.name])
                update(len(records), _tally(records, len(trials)))

    _report(
        study, [Series(c, row, [records[t.name] for t in row]) for c, row in grid.items()], files
    )
    if crashes := [one.message for one in records.values() if one.status == Status.UNKNOWN.name]:
        console.warn(f"{len(crashes)} of the runs crashed ({crashes[0]}); run again to retry them")
        raise typer.Exit(1)


def _started(trials: Sequence[Trial], jobs: int | None, scheduler: str | None) -> Outcomes:
    if scheduler:
        return run_on_cluster(trials, scheduler)
    for method in {trial.settings.method for trial in trials}:
        warm_up_aloud(method)  # or every worker would compile for itself
    return run_locally(trials, jobs or available_cores())


def _tally(records: dict[str, Record], total: int) -> str:
    failed = sum(record.status != Status.OK.name for record in records.values())
    return f"{len(records)} of {total} runs" + f", {failed} failed" * bool(failed)


def _report(study: Study, everything: Sequence[Series], files: Sequence[Path]) -> None:
    from ..plots.study_curves import draw_curves
    from ..plots.study_paths import draw_paths

    runs, summary, curves, paths = files
    rows = summary_rows(everything)
    write_table(runs, run_rows(everything))
    write_table(summary, rows)
    labels = [
        f"{one.condition.scenario.name}  {describe(one.condition.varied)}" for one in everything
    ]
    width = max(map(len, labels))
    console.say(
        f"{'':{width}}    valid  median length (95% interval)  generations  CPU time  flight"
    )
    for label, row in zip(labels, rows, strict=True):
        length = "none"
        if row["valid"]:
            length = "{length:,.1f} ({length_low:,.1f} to {length_high:,.1f})".format(**row)
        valid = "{valid}/{runs}".format(**row)
        effort = "{generations:7.0f}  {cpu_time:6.1f} s".format(**row)
        flight = (
            f"{row['duration']:,.1f} s, {row['energy'] / 1000:,.1f} kJ" if row["energy"] else ""
        )
        console.say(f"{label:{width}}  {valid:>7}  {length:32}  {effort}  {flight}".rstrip())
    draw_curves(study.title, everything, curves)
    draw_paths(study.title, everything, paths)
    console.note(f"Wrote {', '.join(map(str, files))}")
