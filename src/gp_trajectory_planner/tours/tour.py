"""Plans a request with stops: first their order, then a flight for each stage, then better ones.

The first pass takes the first valid flight of every stage, so that a whole tour exists as soon
as it can. The second plans each stage again, with a share of the time that is left.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from ..airspace.airspace import Airspace
from ..errors import PlannerError, Status
from ..request import Request, Stop
from ..result import Generation, Progress, Result
from ..settings import Settings
from .flown import FlownStage, flown_stage, joined
from .job import Job
from .order import evolved_order
from .stages import Stage, described, request_for, stages_of

Cancelled = Callable[[], bool] | None
OnProgress = Callable[[Progress], None] | None
# Plans a request without stops until a deadline on `time.monotonic`, perhaps from a warm start.
PlanStage = Callable[
    [Airspace, Request, Settings, float, Cancelled, OnProgress, Result | None], Result
]

_ORDER_SHARE = 0.3  # of the time limit, at most, for the order
_WORTH_IT = 2.0  # times its first search: the least time in which a stage is planned again
_MARGIN = 1.5  # times what the first pass spent besides its searches: kept for the second
_FINAL = ("straight_line", "generations", "patience")  # a search that ended so cannot gain


def plan_tour(
    plan_stage: PlanStage,
    airspace: Airspace,
    request: Request,
    settings: Settings,
    deadline: float,
    cancelled: Cancelled,
    on_progress: OnProgress,
    warm_start: Result | None,
) -> Result:
    began = time.monotonic()
    try:
        job = Job(airspace, request, settings)
        result = _Tour(job, plan_stage, began, deadline, cancelled, on_progress, warm_start).run()
    except PlannerError as refusal:
        result = Result(status=refusal.status, message=refusal.message)
    return replace(result, planning_time=time.monotonic() - began)


@cache
def warm_up_tours() -> None:
    """Compiles the kernels that only the order of stops needs, or loads them from the cache."""
    request = Request((0, 0, 1), (0, 0, 1), stops=[Stop((9, 0, 1)), Stop((0, 9, 1))])
    job = Job(Airspace([]), request, Settings(generations=0).resolved())
    evolved_order(job, math.inf, None, lambda _: None)


class _Tour:
    def __init__(
        self,
        job: Job,
        plan_stage: PlanStage,
        began: float,
        deadline: float,
        cancelled: Cancelled,
        on_progress: OnProgress,
        warm_start: Result | None,
    ) -> None:
        self._job, self._plan_stage, self._warm_start = job, plan_stage, warm_start
        self._began, self._deadline = began, deadline
        self._cancelled, self._on_progress = cancelled, on_progress
        self._best = Result(status=Status.NO_VALID_PATH)
        self._log: list[Generation] = []
        self._generations = self._evaluations = 0
        self._endings: set[str] = set()  # why each of the searches that count has stopped
        self._joining = 0.0  # seconds that one pass takes besides its searches

    def run(self) -> Result:
        job, settings = self._job, self._job.settings
        first = self._first_pass(stages_of(job, self._order()))
        self._offer(first)
        if self._best.ok and settings.stop_at_first_valid:
            self._endings = {"first_valid"}
        elif self._best.ok and self._best.cost <= settings.target_cost:
            self._endings = {"target_cost"}
        elif better := self._second_pass(first):
            self._offer(better)
        ranked = ("cancel", "time_limit", "first_valid", "target_cost", *reversed(_FINAL))
        return replace(
            self._best,
            generations=self._generations,
            evaluations=self._evaluations,
            log=tuple(self._log),
            stopped_by=next((ending for ending in ranked if ending in self._endings), "patience"),
        )

    def _order(self) -> list[int]:
        job = self._job
        if not job.request.any_order or len(job.stops) < 2:
            return list(range(len(job.stops)))

        def note(row: Generation) -> None:
            self._log.append(replace(row, elapsed=time.monotonic() - self._began))
            self._generations, self._evaluations = row.generation, row.evaluations
            self._report()

        deadline = self._began + _ORDER_SHARE * (self._deadline - self._began)
        order, ending = evolved_order(job, deadline, self._cancelled, note)
        self._endings.add(ending)
        return order

    def _first_pass(self, stages: Sequence[Stage]) -> list[FlownStage]:
        """Raises PlannerError for a stage without a flight."""
        job, hurried = self._job, self._stage_settings(stop_at_first_valid=True)
        flown: list[FlownStage] = []
        begins, yaw, began = 0.0, job.request.start_heading, time.monotonic()
        for stage in stages:
            planned = self._planned(stage, begins, yaw, hurried, self._deadline)
            if not planned.ok:
                raise self._failure(planned, stages, len(flown), time.monotonic() - began)
            finishing = time.monotonic()
            flown.append(flown_stage(job, stage, planned, yaw))
            self._joining += time.monotonic() - finishing
            begins, yaw = begins + flown[-1].duration, float(flown[-1].trajectory.yaws[-1])
        return flown

    def _second_pass(self, first: Sequence[FlownStage]) -> list[FlownStage]:
        """Each stage is the better of its old flight and a new one. Empty if a stage has neither.

        While the tour is beyond `max_energy`, stages are planned for energy instead.
        """
        job, deadline = self._job, self._deadline - _MARGIN * self._joining
        usual = self._stage_settings()
        thrifty = usual if usual.method == "paper" else self._stage_settings(objective="energy")
        spare = (job.settings.max_energy or math.inf) - sum(old.energy for old in first)
        efforts = [old.planned.planning_time + 1e-6 for old in first]
        flown: list[FlownStage] = []
        begins, yaw = 0.0, job.request.start_heading
        for n, old in enumerate(first):
            kept = old if old.yaw == yaw else flown_stage(job, old.stage, old.planned, yaw)
            options = [kept] if self._is_clear(kept, begins) else []
            if spare < 0 or not options or old.planned.stopped_by not in _FINAL:
                now = time.monotonic()
                share = (deadline - now) * efforts[n] / sum(efforts[n:])
                until = min(now + max(share, _WORTH_IT * efforts[n]), deadline)
                settings = thrifty if spare < 0 else usual
                planned = self._planned(old.stage, begins, yaw, settings, until)
                options += [flown_stage(job, old.stage, planned, yaw)] if planned.ok else []
                self._endings.add(planned.stopped_by)
            else:
                self._endings.add(old.planned.stopped_by)
            if not options:
                return []
            allowed = spare + old.energy
            flown.append(min(options, key=lambda new: (max(new.energy - allowed, 0), new.cost)))
            spare = allowed - flown[-1].energy
            begins, yaw = begins + flown[-1].duration, float(flown[-1].trajectory.yaws[-1])
        return flown

    def _stage_settings(self, **changes: object) -> Settings:
        """The budget and the target are those of the whole tour, and no stage's."""
        whole = {"max_energy": 0.0, "target_cost": 0.0, "stop_at_first_valid": False}
        return self._job.settings.updated(whole | changes)

    def _planned(
        self, stage: Stage, begins: float, yaw: float | None, settings: Settings, until: float
    ) -> Result:
        if self._cancelled and self._cancelled():
            return Result(status=Status.CANCELLED, stopped_by="cancel")
        if time.monotonic() >= until:
            return Result(status=Status.TIMEOUT, stopped_by="time_limit")
        if stage.origin is not None and settings.escape_clearance:
            at_start = self._job.stops[stage.origin].position == self._job.request.start
            settings = replace(settings, escape_clearance=at_start)
        request = request_for(self._job, stage, begins, yaw)
        watch = self._report if self._on_progress else None
        warm = self._warm_start if stage.origin is None else None
        planned = self._plan_stage(
            self._job.airspace, request, settings, until, self._cancelled, watch, warm
        )
        self._generations += planned.generations
        self._evaluations += planned.evaluations
        return planned

    def _is_clear(self, flown: FlownStage, begins: float) -> bool:
        """Whether a stage that was planned for another time can also be flown from this one."""
        world, flight, end = self._job.world, flown.trajectory, flown.stage.end
        if not world.is_timed:
            return True
        times, positions = begins + flight.times, flight.positions
        if world.conflict(times, positions, since=begins, stay=end is None):
            return False
        if end is None:
            return True
        arrival = begins + flown.planned.duration
        leaves = [arrival, arrival + self._job.stay_at(end)]
        return not world.conflict(leaves, positions[[-1, -1]], since=arrival, stay=False)

    def _failure(
        self, planned: Result, stages: Sequence[Stage], done: int, seconds: float
    ) -> PlannerError:
        where = described(self._job, stages[done])
        if planned.status is Status.CANCELLED:
            return PlannerError(planned.status, "cancelled before a valid path was found")
        if planned.status is not Status.TIMEOUT:
            return PlannerError(planned.status, f"{where}: {planned.message}")
        return PlannerError(
            planned.status,
            f"no valid path was found within the time limit of {self._job.settings.time_limit:g} s:"
            f" {done} of the tour's {len(stages)} stages were planned in {seconds:.2g} s,"
            f" and the next is {where}",
        )

    def _offer(self, stages: Sequence[FlownStage]) -> None:
        began = time.monotonic()
        result = joined(self._job, stages)
        self._joining += time.monotonic() - began
        if result.cost < self._best.cost or not self._best.ok:
            self._best = result
        self._report()

    def _report(self, stage: Progress | None = None) -> None:
        """Only a whole tour is ever a path. A stage's search shows its candidates."""
        if self._on_progress:
            best = self._best
            progress = Progress(
                generation=self._generations + (stage.generation if stage else 0),
                elapsed=time.monotonic() - self._began,
                best_cost=best.cost,
                path=best.path.copy(),
                candidates=stage.candidates if stage else (),
                stops=best.stops,
                _timed=lambda: best.trajectory,
            )
            self._on_progress(progress)
