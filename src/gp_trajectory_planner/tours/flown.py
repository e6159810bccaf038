"""A planned stage with its headings and its hold, and the stages joined into one checked flight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..airspace.check import check_path
from ..arrays import Floats
from ..curves.cost import tolls_along
from ..errors import Status
from ..flight.audit import audit
from ..flight.phases import chained, hover, norms
from ..flight.trajectory import Trajectory
from ..flight.vehicle import cruise_of
from ..flight.yaw import with_yaws
from ..polylines import gaps_to_line, length_of
from ..request import Request, stop_label
from ..result import Result, Visit
from .job import Job
from .stages import Stage

_THROUGH = 1e-4  # metres within which a flight passes through a stop
_SHORTEST_HOLD = 0.02  # seconds. Differences over a shorter step would be rounding error.


@dataclass(frozen=True, kw_only=True, eq=False)
class FlownStage:
    stage: Stage
    planned: Result  # what the planner answered for it
    yaw: float | None  # which it begins with
    trajectory: Trajectory  # from time 0, with the yaws, and the turn and the hold at its end
    arrivals: list[float]  # seconds, at each stop passed and then at its end
    joules: Floats  # for each step
    cost: float
    risk: float

    @property
    def duration(self) -> float:
        return float(self.trajectory.times[-1])

    @property
    def energy(self) -> float:
        return float(self.joules.sum())


def flown_stage(job: Job, stage: Stage, planned: Result, yaw: float | None) -> FlownStage:
    """`yaw` is the way that the vehicle faces when the stage begins; None leaves it free."""
    flight, settings = Trajectory.from_rows(planned.trajectory), job.settings
    passages = _passages(job, stage, flight)
    flight = _facing(job, stage, flight, passages, yaw)
    arrivals = [*passages, float(flight.times[-1])]
    if stage.end is not None and (hold := job.stops[stage.end].hold):
        still = hover(flight.positions[-1], max(hold, _SHORTEST_HOLD))
        flight = chained([flight, replace(still, yaws=still.yaws + flight.yaws[-1])])

    positions, steps = flight.positions.copy(), np.diff(flight.positions, axis=0)
    first, tolls = (flight.velocities[0], flight.accelerations[0]), np.zeros(len(steps))
    terrain, velocities = job.airspace.terrain, flight.velocities
    joules = audit(
        job.vehicle, terrain, flight.times, positions, first, velocities=velocities
    ).joules
    tolls_along(job.space, positions, tolls)
    spent = {"length": norms(steps), "time": np.diff(flight.times), "energy": joules}
    per_climb = settings.climb_weight * cruise_of(job.vehicle, settings.objective).per_metre
    return FlownStage(
        stage=stage,
        planned=planned,
        yaw=yaw,
        trajectory=flight,
        arrivals=arrivals,
        joules=joules,
        cost=float(spent[settings.objective] @ (1 + tolls) + per_climb * steps[:, 2].clip(0).sum()),
        risk=float(tolls @ spent["length"]),
    )


def _passages(job: Job, stage: Stage, flight: Trajectory) -> list[float]:
    """When the flight goes through each of the stops that it passes, in their order."""
    times, positions, passages, row = flight.times, flight.positions, [0.0], 0
    for index in stage.passed:
        point = np.array(job.stops[index].position)
        gaps = gaps_to_line(point, positions[row:])
        row += int((gaps <= max(gaps.min(), _THROUGH)).argmax())
        before, after = (math.dist(point, end) for end in positions[row : row + 2])
        share = before / (before + after) if before else 0.0
        passages.append(max(times[row] + share * (times[row + 1] - times[row]), passages[-1]))
    return [*map(float, passages[1:])]


def _facing(
    job: Job, stage: Stage, flight: Trajectory, passages: list[float], yaw: float | None
) -> Trajectory:
    """Between two headings the nose follows the track, as far as it can still turn back in time.

    A turn that is not over at the end of the stage goes on in a hover.
    """
    rows, settings = flight.rows, job.settings
    exact = settings
    if settings.use_final_approach_orientation:  # which is for the goal alone
        exact = replace(settings, use_final_approach_orientation=False)

    def turned(first: int, last: int, heading: float | None, final: bool = False) -> Floats:
        piece = rows[first : last + 1].copy()
        piece[:, 0] -= rows[first, 0]
        ends = Request((0, 0, 0), (0, 0, 0), start_heading=yaw, goal_heading=heading)
        piece = with_yaws(Trajectory.from_rows(piece), ends, settings if final else exact).rows
        piece[:, 0] += rows[first, 0]
        return piece

    done = 0
    for index, time in zip(stage.passed, passages, strict=True):
        if (heading := job.stops[index].heading) is not None:
            before = max(int(np.searchsorted(flight.times, time + 1e-6)) - 1, done)
            after = max(int(np.searchsorted(flight.times, time - 1e-6)), before)
            yaws = turned(done, before, heading)[: before + 1 - done, -1]
            rows[done : before + 1, -1] = yaws
            rows[after, -1] = yaw = float(yaws[-1])
            done = after
    heading = job.request.goal_heading if stage.end is None else job.stops[stage.end].heading
    rest = turned(done, len(rows) - 1, heading, stage.end is None)
    return Trajectory.from_rows(np.vstack([rows[:done], rest]))


def joined(job: Job, stages: Sequence[FlownStage]) -> Result:
    """The whole tour. It is a success only if all of it passes the checks again, holds included."""
    flight = chained([each.trajectory for each in stages])
    path = np.vstack([stages[0].planned.path, *(each.planned.path[1:] for each in stages[1:])])
    path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
    used = np.append(0, np.cumsum(np.concatenate([each.joules for each in stages])))
    visits, begins = [], 0.0
    for each in stages:
        for index, time in zip((*each.stage.passed, each.stage.end), each.arrivals, strict=True):
            if index is not None:
                energy = float(np.interp(begins + time, flight.times, used))
                stop, at_rest = vars(job.stops[index]), index == each.stage.end
                visits.append(
                    Visit(
                        index=index, arrival=begins + time, energy=energy, at_rest=at_rest, **stop
                    )
                )
        begins += each.duration
    result = Result(
        status=Status.OK,
        path=path if len(path) > 1 else path.repeat(2, axis=0),
        length=length_of(path),
        cost=sum(each.cost for each in stages),
        trajectory=flight.rows,
        duration=float(flight.times[-1]),
        energy=float(used[-1]),
        risk=sum(each.risk for each in stages),
        stops=tuple(visits),
        expression="\n".join(each.planned.expression for each in stages),
        _population=stages[0].planned._population,
    )
    if fault := _fault(job, result, flight, stages[0].duration):
        return Result(status=Status.NO_VALID_PATH, message=f"the best flight found {fault}")
    return result


def _fault(job: Job, result: Result, flight: Trajectory, first_stage: float) -> str:
    request, settings, world = job.request, job.settings, job.world
    for breach in check_path(world.permanent, result.path, settings, rests=result.rests):
        return breach.reason
    # A moving start may be beyond the limits at first, which its stage's own audit has judged.
    start = request.start_velocity, request.start_acceleration
    grace = first_stage if np.any(start) else 0.0
    terrain, times = job.airspace.terrain, flight.times
    for fault in audit(job.vehicle, terrain, times, flight.positions, start, grace).faults:
        return fault
    if found := world.conflict(times, flight.positions):
        return f"{found.reason}, {found.time:.1f} s after departure"
    if 0 < settings.max_energy < result.energy:
        return f"needs {result.energy:,.0f} J, and max_energy is {settings.max_energy:,.0f}"
    for visit in result.stops:
        if visit.heading is not None:
            error = math.remainder(
                np.interp(visit.arrival, times, flight.yaws) - visit.heading, math.tau
            )
            if abs(error) > math.radians(1):
                return f"cannot face as asked at {stop_label(request, visit.index)}"
    return ""
