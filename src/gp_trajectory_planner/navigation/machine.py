"""The flight's state machine, as a pure function. docs/in-flight.md has its diagram.

At most one goal is *live*, and only that moves the vehicle. A new goal is a *candidate* until it
has a flight, so one that fails changes nothing.
"""

import math
from dataclasses import dataclass, replace

from ..errors import Status
from .events import (
    Activity,
    Answer,
    Brake,
    Cancelled,
    Command,
    Cut,
    DropSearch,
    End,
    Event,
    Failed,
    Fly,
    Found,
    GaveUp,
    Goal,
    Hold,
    Purpose,
    Release,
    Requested,
    SaveIncident,
    Signal,
    StartSearch,
    State,
    Tick,
)

RETRY_AFTER = 1.0  # seconds between two replans, unless the world changes sooner
MOST_GIVE_UPS = 3  # flights in a row that a follower gives up without getting anywhere
PREEMPTED = "a newer goal took its place"

_PAUSED = "the flight is paused"


@dataclass(frozen=True, kw_only=True)
class Policy:
    auto_replan: bool = False  # also for a goal that does not navigate
    blocked_timeout: float = 60.0  # seconds
    waiting_timeout: float = 3600.0  # seconds


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Times are seconds on the clock that `step` is given."""

    state: State = State.IDLE
    code: Status = Status.OK  # with `cause`, why it is in that state
    cause: str = "there has been no goal"
    goal: Goal | None = None  # the live one
    candidates: tuple[Goal, ...] = ()  # each has a search
    search: Purpose | None = None  # of the live goal's own search
    since: float = 0.0  # when it was blocked, or the vehicle was last under way
    lost_since: float = 0.0  # when the vehicle was last under way or waiting
    replan_at: float = math.inf  # when the live goal's next search is due
    must_replan: bool = False  # even without auto_replan: it gave way, or was resumed
    has_failed: bool = False  # a replan has, since the last flight
    give_ups: int = 0

    @property
    def expects_flight(self) -> bool:
        """Whether a first replan is due or under way. Later ones are made in silence."""
        is_due = self.search is Purpose.REPLAN or self.replan_at < math.inf
        return is_due and not self.has_failed


def step(
    machine: Machine, event: Event, now: float, policy: Policy
) -> tuple[Machine, list[Command]]:
    """The machine after an event, and the commands to carry out, in order."""
    transition = _Transition(machine, now, policy)
    transition.take(event)
    transition.replan_if_due()
    return transition.machine, transition.commands


class _Transition:
    def __init__(self, machine: Machine, now: float, policy: Policy) -> None:
        self.machine, self.commands = machine, list[Command]()
        self._now, self._policy = now, policy

    def take(self, event: Event) -> None:
        """The table. An event that has no row here changes nothing."""
        machine = self.machine
        match machine.state, event:
            case State.PAUSED, Requested(goal) if goal.navigates:
                self._make_live(goal)
            case State.PAUSED, Requested(goal):
                self._do(Answer(goal, Status.STOPPED, f"{_PAUSED}: call resume or stop first"))
            case _, Requested(goal):
                self._consider(goal)
            case _, Found(goal, Purpose.GOAL) if goal in machine.candidates:
                self._make_live(goal)
                self._fly(event)
                if not goal.navigates:
                    self._do(Answer(goal, Status.OK, plan=event.plan))
            case _, Failed(goal, Purpose.GOAL) if goal in machine.candidates:
                self._refuse(goal, event.code, event.cause, event.plan)
            case _, Found(goal, purpose) if (goal, purpose) == (machine.goal, machine.search):
                self._fly(event)
            case _, Failed(goal, purpose) if (goal, purpose) == (machine.goal, machine.search):
                self._note_failure(event)
            case State.FLYING, Cut(code, cause):
                self._block(Brake(code, cause, event.finding), must_replan=event.by_traffic)
            case _, Cut(code, cause, _, finding) if finding is not None:
                self._do(Brake(code, cause, finding))
            case State.FLYING, GaveUp(cause, has_advanced):
                self._set(give_ups=0 if has_advanced else machine.give_ups + 1)
                if self.machine.give_ups < MOST_GIVE_UPS:
                    self._block(Brake(Status.NO_VALID_PATH, cause))
                else:
                    self._abort(
                        Status.NO_VALID_PATH, f"{cause}, on {MOST_GIVE_UPS} flights in a row"
                    )
            case State.ABORTED, GaveUp(cause):
                self._do(Brake(Status.NO_VALID_PATH, cause))
            case State.FLYING, Signal.ARRIVED:
                self._do(Hold())
                self._end_live_goal(Status.OK, "")
                self._rest(State.ARRIVED, Status.OK, "the vehicle has arrived")
            case State.PLANNING | State.FLYING | State.BLOCKED, Signal.PAUSE:
                self._pause()
            case State.PAUSED, Signal.RESUME:
                self._set(state=State.PLANNING, cause="resuming", has_failed=False)
                self._set(must_replan=True, replan_at=self._now)
            case State.BLOCKED | State.PLANNING, Signal.WORLD_CHANGED if self._may_replan:
                self._set(replan_at=self._now)
            case _, Cancelled(goal) if goal is machine.goal:
                self._abort(Status.CANCELLED, "the goal was cancelled")
            case _, Cancelled(goal) if goal in machine.candidates:
                self._do(DropSearch(goal))
                self._refuse(goal, Status.CANCELLED, "the goal was cancelled")
                self._abort(Status.CANCELLED, "the goal that was to replace it was cancelled")
            case state, End(code, cause) if state not in (State.IDLE, State.ARRIVED):
                self._end_all(code, cause, brake=not event.out_of_our_hands)
            case State.FLYING, Tick(activity):
                self._watch(activity)
            case State.BLOCKED, Tick() if self._waited > self._policy.blocked_timeout:
                cause = f"blocked for {self._policy.blocked_timeout:g} s: {machine.cause}"
                self._abort(machine.code, cause)
                self._do(SaveIncident(cause))

    def replan_if_due(self) -> None:
        """A client's goal always comes first."""
        machine = self.machine
        is_free = not (machine.search or machine.candidates)
        if machine.goal and is_free and machine.replan_at <= self._now:
            self._set(search=Purpose.REPLAN, replan_at=math.inf)
            self._do(StartSearch(machine.goal, Purpose.REPLAN))

    def _consider(self, goal: Goal) -> None:
        if self.machine.search is Purpose.REPLAN:
            self._set(replan_at=self._now)
        self._drop_search()
        self._set(candidates=(*self.machine.candidates, goal))
        self._do(StartSearch(goal, Purpose.GOAL))
        if self.machine.goal is None:
            self._set(state=State.PLANNING, code=Status.OK, cause="a goal has come")

    def _make_live(self, goal: Goal) -> None:
        self._end_live_goal(Status.PREEMPTED, PREEMPTED)
        self._set(goal=goal, candidates=self._candidates_but(goal), give_ups=0)

    def _refuse(self, goal: Goal, code: Status, cause: str, plan: object = None) -> None:
        self._set(candidates=self._candidates_but(goal))
        self._do(Answer(goal, code, cause, plan))
        if self.machine.goal is None:
            self._rest(State.ABORTED, code, cause)

    def _fly(self, found: Found) -> None:
        self._set(state=State.FLYING, code=Status.OK, cause="", since=self._now, search=None)
        self._set(lost_since=self._now, replan_at=math.inf, must_replan=False, has_failed=False)
        self._do(Fly(found.goal, found.plan))
        if found.improvable and not self.machine.candidates:
            self._set(search=Purpose.IMPROVEMENT)
            self._do(StartSearch(found.goal, Purpose.IMPROVEMENT))

    def _note_failure(self, failed: Failed) -> None:
        """The cause is rewritten only for a new kind of failure, so that the status is stable."""
        machine = self.machine
        self._set(search=None)
        if failed.purpose is Purpose.REPLAN:
            if not machine.has_failed or failed.code != machine.code:
                self._set(code=failed.code, cause=f"replanning failed: {failed.cause}")
            if machine.state is State.PLANNING:
                self._set(state=State.BLOCKED, since=self._now)
            retry = self._now + RETRY_AFTER if self._may_replan else math.inf
            self._set(has_failed=True, replan_at=min(machine.replan_at, retry))

    def _block(self, brake: Brake, *, must_replan: bool = False) -> None:
        self._drop_search()
        self._set(state=State.BLOCKED, code=brake.code, cause=brake.cause, since=self._now)
        self._set(must_replan=must_replan)
        self._set(replan_at=self._now if self._may_replan else math.inf)
        self._do(brake)

    def _pause(self) -> None:
        """A candidate that navigates is kept for `resume`. Any other cannot wait for its answer."""
        self._drop_search()
        for goal in self.machine.candidates:
            self._do(DropSearch(goal))
            if goal.navigates:
                self._make_live(goal)
            else:
                self._refuse(goal, Status.STOPPED, _PAUSED)
        if self.machine.goal:
            self._set(state=State.PAUSED, code=Status.OK, cause=_PAUSED, replan_at=math.inf)
        self._do(Brake(Status.STOPPED, _PAUSED))

    def _watch(self, activity: Activity) -> None:
        """A long wait, as for offboard mode, takes nothing from the time that it may be lost."""
        policy, goal = self._policy, self.machine.goal
        if activity is not Activity.LOST:
            self._set(lost_since=self._now)
        if activity is Activity.UNDER_WAY:
            self._set(since=self._now)
        waited, limit = self._waited, policy.waiting_timeout
        if activity is Activity.LOST:
            waited, limit = self._now - self.machine.lost_since, policy.blocked_timeout
        if goal and waited > limit:
            # The path of a client that only asked for one stands, and is still watched.
            cause = f"the vehicle has not been seen to advance for {limit:g} s"
            self._abort(Status.TIMEOUT, cause, brake=goal.navigates)

    def _end_all(self, code: Status, cause: str, *, brake: bool) -> None:
        had_goal = self.machine.state is not State.ABORTED
        self._do(Brake(code, cause) if brake else Release(code, cause))
        self._end_live_goal(code, cause)
        for goal in self.machine.candidates:
            self._do(DropSearch(goal))
            self._refuse(goal, code, cause)
        if had_goal:
            self._rest(State.ABORTED, code, cause)

    def _abort(self, code: Status, cause: str, *, brake: bool = True) -> None:
        if self.machine.goal:
            if brake:
                self._do(Brake(code, cause))
            self._end_live_goal(code, cause)
            self._rest(State.ABORTED, code, cause)

    def _end_live_goal(self, code: Status, cause: str) -> None:
        self._drop_search()
        if (goal := self.machine.goal) and goal.navigates:
            self._do(Answer(goal, code, cause))
        self._set(goal=None, replan_at=math.inf, must_replan=False, has_failed=False)

    def _rest(self, state: State, code: Status, cause: str) -> None:
        """With no live goal, the machine is in that state unless a candidate remains."""
        if self.machine.candidates:
            state, code, cause = State.PLANNING, Status.OK, "a goal has come"
        self._set(state=state, code=code, cause=cause)

    def _drop_search(self) -> None:
        if self.machine.goal and self.machine.search:
            self._do(DropSearch(self.machine.goal))
            self._set(search=None)

    @property
    def _may_replan(self) -> bool:
        goal, machine = self.machine.goal, self.machine
        return bool(goal and (goal.navigates or machine.must_replan or self._policy.auto_replan))

    @property
    def _waited(self) -> float:
        return self._now - self.machine.since

    def _candidates_but(self, goal: Goal) -> tuple[Goal, ...]:
        return tuple(other for other in self.machine.candidates if other is not goal)

    def _set(self, **changes: object) -> None:
        self.machine = replace(self.machine, **changes)  # type: ignore[arg-type]

    def _do(self, command: Command) -> None:
        self.commands.append(command)
