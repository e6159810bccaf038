"""Runs the flight's state machine: it hands it each event, and carries out its commands."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from ...errors import Status
from ...navigation import events as on
from ...navigation.events import Event, Goal, Purpose, Signal, State
from ...navigation.machine import Machine, Policy, step
from ..checking.checker import Checker
from ..common.clock import CLOCK_JUMP
from ..planning.dispatch import Dispatcher
from ..planning.jobs import Job, OnProgress
from ..planning.orders import Order
from ..planning.plans import Outcome, Plan
from ..planning.published_path import PublishedPath
from ..planning.search_queue import SearchQueue
from ..planning.tally import Tally
from ..workers.flight_tasks import Finding
from .announcer import keep_announced
from .brakes import Brakes
from .incidents import Incidents
from .tracker import Tracker

_TICK = 0.05  # seconds between looks at the vehicle


class Navigator:
    """Everything here runs on the node's event loop."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        checker: Checker,
        published: PublishedPath,
        tracker: Tracker,
        tally: Tally,
        incidents: Incidents,
    ) -> None:
        self.machine = Machine()
        self.flown_goal: Goal | None = None  # whose plan is the published one
        self.goal_number = 0  # of that
        self.queue = SearchQueue(self._search, self._in_force, self._hear)
        self.brakes = Brakes(checker, published, self._withdraw)
        self.tracker, self.tally = tracker, tally
        self._dispatcher, self._published, self._incidents = dispatcher, published, incidents
        self._clock, self._fleet, self._options = checker.clock, checker.fleet, checker.options
        self._clients: dict[Goal, tuple[asyncio.Future[Outcome], OnProgress]] = {}
        self._events, self._is_handling = deque[Event](), False
        self._listeners: list[Callable[[], None]] = []
        self._last_time = self._clock.now()
        self._farewell: Outcome | None = None
        published.on_repacing(self._report)  # flight_status names each trajectory
        tracker.follower.on_takeover(self._give_way_to_the_pilot)

    def on_change(self, listener: Callable[[], None]) -> None:
        """It is called after every event and every look at the vehicle."""
        self._listeners.append(listener)

    def begin(self, goal: Goal, on_progress: OnProgress | None = None) -> asyncio.Future[Outcome]:
        """The goal's one result."""
        answer = asyncio.get_running_loop().create_future()
        if self._farewell:
            answer.set_result(self._farewell)
        else:
            self._clients[goal] = answer, on_progress or (lambda plan, progress: None)
            self.handle(on.Requested(goal))
        return answer

    def close(self, farewell: Outcome) -> None:
        """Answers every goal. The topics stay: a follower brakes when its planner is gone."""
        self._farewell = farewell
        for goal in (*self.machine.candidates, self.machine.goal):
            if goal:
                self.queue.drop(goal)
        for goal in list(self._clients):
            self._clients.pop(goal)[0].set_result(farewell)

    def handle(self, event: Event | None) -> None:
        """An event that a command raises waits until all commands before it are carried out."""
        if (now := self._clock.now()) < self._last_time - CLOCK_JUMP:
            cause = f"the clock jumped back by {self._last_time - now:.3g} s"
            self._events.append(on.End(Status.STOPPED, cause, out_of_our_hands=True))
        self._last_time = now
        if event:
            self._events.append(event)
        if self._is_handling or self._farewell:
            return
        self._is_handling = True
        try:
            while self._events:
                self._step(self._events.popleft())
        finally:
            self._is_handling = False
        self._report()

    async def keep_track(self) -> None:
        while True:
            await asyncio.sleep(_TICK)
            await self.look()

    async def look(self) -> None:
        """Brings the machine up to date with the vehicle and the time."""
        tracker, was_located = self.tracker, self.tracker.fix is not None
        await tracker.locate()
        if self.machine.state is State.FLYING or tracker.follower.refusal:
            self.handle(tracker.news(self._clock.now()))
        if self.machine.state is not State.FLYING:
            self.handle(on.Tick(on.Activity.LOST))
        if tracker.fix and not was_located:
            self.handle(Signal.WORLD_CHANGED)
        keep_announced(self._fleet, self._published, tracker, self._options.current)

    def _step(self, event: Event) -> None:
        options = self._options.current
        policy = Policy(
            auto_replan=options.auto_replan,
            blocked_timeout=options.blocked_timeout,
            waiting_timeout=options.waiting_timeout,
        )
        self.machine, commands = step(self.machine, event, self._clock.now(), policy)
        for command in commands:
            self._carry_out(command)

    def _carry_out(self, command: on.Command) -> None:
        match command:
            case on.StartSearch(goal, Purpose.GOAL):
                self.queue.begin(Job(goal, goal.order, on_progress=self._clients[goal][1]))
            case on.StartSearch(goal, purpose):
                order = self.tracker.remainder() if goal is self.flown_goal else goal.order
                self.queue.begin(Job(goal, order, purpose))
            case on.DropSearch(goal):
                self.queue.drop(goal)
            case on.Fly(goal, plan):
                self.goal_number += goal is not self.flown_goal
                self.flown_goal = goal
                self.brakes.forget()
                self._published.adopt(plan)
            case on.Brake():
                self.brakes.apply(command)
            case on.Release(code, cause) if self._published.flight:
                self.brakes.apply(on.Brake(code, cause, Finding()))
            case on.Hold():
                self._published.hold()
            case on.SaveIncident(cause) if self.tally.last:
                self._incidents.save(cause, self.tally.last.plan)
            case on.Answer(goal, code, cause, plan):
                if code is Status.STOPPED:  # which no search has recorded
                    self.tally.record(Outcome(code, cause))
                self._clients.pop(goal)[0].set_result(Outcome(code, cause, plan))

    async def _search(self, job: Job) -> Outcome:
        await self.brakes.applied()  # since the flight must carry on from the stop
        return await self._dispatcher.run(job)

    def _in_force(self, order: Order) -> Plan | None:
        return self.tracker.in_force(order) if self.machine.state is State.FLYING else None

    def _hear(self, job: Job, outcome: Outcome) -> None:
        plan, is_ok = outcome.plan, outcome.status is Status.OK
        if is_ok or job.purpose is not Purpose.IMPROVEMENT:
            is_retry = job.purpose is Purpose.REPLAN and self.machine.has_failed
            self.tally.record(outcome, quietly=is_retry)
        if is_ok and plan:
            # In a fleet, a changed flight would lose its right of way and unsettle the others.
            may_change = plan is not self._published.plan and not self._options.current.vehicle_name
            improvable = plan.was_hurried and job.order.start is None and may_change
            self.handle(on.Found(job.goal, job.purpose, improvable, plan))
            return
        if job.purpose is Purpose.GOAL and outcome.status is not Status.CANCELLED:
            self._incidents.save(outcome.message, plan)
        self.handle(on.Failed(job.goal, job.purpose, outcome.status, outcome.message, plan))

    def _give_way_to_the_pilot(self, cause: str) -> None:
        cause = f"the follower lost control: {cause}"
        self.handle(on.End(Status.STOPPED, cause, out_of_our_hands=True))

    def _withdraw(self, command: on.Brake, finding: Finding) -> None:
        published, gives_way = self._published, self.machine.expects_flight
        published.withdraw(command.code, command.cause, finding, gives_way=gives_way)
        if finding.stop and not finding.stop_is_clear and published.plan:
            self._incidents.save(published.status.message, replace(published.plan, checked_on=None))
        self.handle(None)

    def _report(self) -> None:
        machine, published = self.machine, self._published
        if published.plan and not published.is_valid:
            code = machine.code if machine.goal else Status.OK
            published.explain(code, machine.cause, is_replanning=machine.expects_flight)
        if machine.state is not State.FLYING and not machine.expects_flight:
            self._fleet.stand_firm()
        for listener in self._listeners:
            listener()
