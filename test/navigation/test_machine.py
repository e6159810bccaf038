"""The state machine alone, beside a model of all that it commands."""

import random
from collections import Counter

import pytest

from gp_trajectory_planner import Status
from gp_trajectory_planner.navigation import events as on
from gp_trajectory_planner.navigation.events import Activity, Goal, Purpose, Signal, State
from gp_trajectory_planner.navigation.machine import Machine, Policy, step

RESTING = (State.IDLE, State.ARRIVED, State.ABORTED)
CUT = on.Cut(Status.NO_VALID_PATH, "a crane", finding="a stop")
STOP = on.End(Status.STOPPED, "stopped")


class Node:
    """Keeps its own books from the events and the commands, and holds the machine to them."""

    def __init__(self, **policy):
        self.machine, self.policy, self.now = Machine(), Policy(**policy), 0.0
        self.searches = {}  # the purpose of each goal's search
        self.unanswered, self.answers = set(), {}
        self.ended = set()  # goals that may never move the vehicle again
        self.flying = None  # the goal whose flight is on the topic
        self.is_paused = False

    def send(self, event):
        if isinstance(event, on.Requested):
            self.unanswered.add(event.goal)
        elif isinstance(event, on.Found | on.Failed):
            if self.searches.get(event.goal) is event.purpose:
                del self.searches[event.goal]
        elif isinstance(event, on.End):
            self.ended |= {*self.unanswered, self.machine.goal}
            self.is_paused = False
        elif isinstance(event, on.Cancelled):
            self.ended.add(event.goal)
        elif event is Signal.RESUME:
            self.is_paused = False
        before = self.machine
        self.machine, commands = step(before, event, self.now, self.policy)
        if before.goal is not self.machine.goal:
            self.ended.add(before.goal)
        self.is_paused = self.machine.goal is not None and (self.is_paused or event is Signal.PAUSE)
        for command in commands:
            self.obey(command)
        self.check()
        return commands

    def obey(self, command):
        match command:
            case on.StartSearch(goal, purpose):
                assert goal not in self.searches and goal not in self.ended
                self.searches[goal] = purpose
            case on.DropSearch(goal):
                del self.searches[goal]
            case on.Fly(goal):
                assert goal is self.machine.goal and goal not in self.ended and not self.is_paused
                self.flying = goal
            case on.Brake() | on.Release() | on.Hold():
                self.flying = None
            case on.Answer(goal, code):
                self.unanswered.remove(goal)  # so a second answer raises
                self.answers[goal] = code
                if goal.navigates or code is not Status.OK:
                    self.ended.add(goal)

    def check(self):
        machine = self.machine
        waiting = {*machine.candidates, *[machine.goal] * bool(machine.goal)}
        assert (machine.state in RESTING) == (not waiting)
        assert self.unanswered == {g for g in waiting if g.navigates or g is not machine.goal}
        assert set(self.searches) == {*machine.candidates, *[machine.goal] * bool(machine.search)}
        assert self.is_paused == (machine.state is State.PAUSED)
        if machine.state is State.FLYING:
            assert self.flying is machine.goal
        elif self.flying:  # only the path of a client whose vehicle never flew it may stand
            assert not self.flying.navigates and machine.goal is None

    def fly(self, navigates=True):
        self.send(on.Requested(goal := Goal(navigates)))
        self.send(on.Found(goal, Purpose.GOAL))
        return goal

    def wait(self, seconds, activity=Activity.LOST):
        self.now += seconds
        return self.send(on.Tick(activity))

    def fail_searches(self, code=Status.NO_VALID_PATH, cause="no way"):
        for goal, purpose in list(self.searches.items()):
            if goal in self.searches:
                self.send(on.Failed(goal, purpose, code, cause))


def random_event(node, rng, goals):
    """Mostly what could happen next, and sometimes a late word about any goal."""
    goal, purpose = rng.choice(goals[-6:]), rng.choice(list(Purpose))
    if node.searches and rng.random() < 0.9:
        goal, purpose = rng.choice(list(node.searches.items()))
    cancellable = [one for one in goals[-6:] if one.navigates and one in node.unanswered]
    choices = {
        on.Requested(Goal(rng.random() < 0.5)): 3,
        on.Found(goal, purpose, rng.random() < 0.3): 5,
        on.Failed(goal, purpose, rng.choice([Status.TIMEOUT, Status.GOAL_OCCUPIED]), "no"): 3,
        on.Cut(Status.NO_VALID_PATH, "cut", rng.random() < 0.3, rng.choice([None, "stop"])): 2,
        on.GaveUp("gave up", rng.random() < 0.3): 2,
        on.Cancelled(rng.choice(cancellable or [Goal(True)])): 0.5,
        on.End(Status.STOPPED, "ended", rng.random() < 0.5): 0.5,
        on.Tick(rng.choice(list(Activity))): 5,
        **dict.fromkeys(Signal, 0.7),
    }
    return rng.choices(list(choices), list(choices.values()))[0]


def test_100_000_random_events_move_no_ended_goal_answer_each_once_and_never_wait_for_ever():
    rng, seen = random.Random(0), Counter()
    for _ in range(2000):
        node = Node(auto_replan=rng.random() < 0.5, blocked_timeout=20, waiting_timeout=100)
        goals = [Goal(True)]
        for _ in range(50):
            node.now += rng.choice([0, 0.1, 1, 15])
            node.send(event := random_event(node, rng, goals))
            goals += [event.goal] if isinstance(event, on.Requested) else []
            seen[node.machine.state] += 1
        # Left alone, with searches that fail and a vehicle that stands, it comes to an end.
        node.send(Signal.RESUME)
        for _ in range(15):
            node.fail_searches()
            node.wait(10, Activity.WAITING)
        assert (node.machine.state in RESTING, node.unanswered, node.searches) == (True, set(), {})
    assert seen.total() == 100_000
    assert min(seen[state] for state in State) > 1000


@pytest.mark.parametrize("end", [Signal.ARRIVED, STOP])
def test_an_ended_goal_is_not_replanned(end):
    node = Node(auto_replan=True)
    node.fly(navigates=False)
    node.send(end)
    for event in (CUT, Signal.WORLD_CHANGED, Signal.RESUME, on.GaveUp("", True)):
        node.send(event)
        node.wait(600)
        assert not node.searches


@pytest.mark.parametrize(
    ("navigates", "auto_replan", "by_traffic", "replans"),
    [
        (False, False, False, False),
        (True, False, False, True),
        (False, True, False, True),
        (False, False, True, True),
    ],
)
def test_who_replans_after_a_cut(navigates, auto_replan, by_traffic, replans):
    node = Node(auto_replan=auto_replan)
    node.fly(navigates)
    node.send(on.Cut(Status.NO_VALID_PATH, "cut", by_traffic, "a stop"))
    assert (node.machine.state, bool(node.searches)) == (State.BLOCKED, replans)


def test_a_blocked_goal_keeps_one_cause_tries_every_second_and_ends_with_that_cause():
    node = Node(blocked_timeout=60)
    goal, tries = node.fly(), 0
    node.send(CUT)
    while node.machine.state is State.BLOCKED:
        tries += 1
        node.fail_searches(Status.GOAL_OCCUPIED, f"in zone {tries}")
        assert node.machine.cause == "replanning failed: in zone 1"
        assert not node.machine.expects_flight
        commands = node.wait(1)
    assert (tries, node.answers[goal]) == (61, Status.GOAL_OCCUPIED)
    assert commands[-1] == on.SaveIncident("blocked for 60 s: replanning failed: in zone 1")


def test_a_failed_goal_changes_nothing_and_a_successful_one_preempts():
    node = Node()
    first, before = node.fly(), node.machine
    node.send(on.Requested(Goal(True)))
    node.fail_searches()
    assert node.machine == before
    node.fly()
    assert node.answers[first] is Status.PREEMPTED


def test_no_goal_overrides_a_pause():
    node = Node()
    first = node.fly()
    node.send(Signal.PAUSE)
    node.send(on.Requested(second := Goal(True)))
    node.send(on.Requested(third := Goal(False)))
    node.wait(1e6)
    assert (node.machine.state, node.searches) == (State.PAUSED, {})
    assert (node.answers[first], node.answers[third]) == (Status.PREEMPTED, Status.STOPPED)
    node.send(Signal.RESUME)
    assert node.searches == {second: Purpose.REPLAN}


@pytest.mark.parametrize(("has_advanced", "state"), [(True, State.FLYING), (False, State.ABORTED)])
def test_a_follower_that_gets_nowhere_is_not_sent_flights_for_ever(has_advanced, state):
    node = Node()
    goal = node.fly()
    for _ in range(3):
        node.send(on.GaveUp("too far", has_advanced))
        node.send(on.Found(goal, Purpose.REPLAN))
    assert node.machine.state is state


def test_a_vehicle_may_wait_long_for_offboard_mode_and_the_path_of_a_lost_one_stands():
    node = Node()
    node.fly(navigates=False)
    node.wait(3000, Activity.WAITING)
    node.wait(59, Activity.LOST)
    assert node.machine.state is State.FLYING
    assert (node.wait(2, Activity.LOST), node.machine.state) == ([], State.ABORTED)
