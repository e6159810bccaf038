"""The real nodes in processes of their own, and the other end of all their topics.

The node tests and the node benchmarks both drive the planner through this.
"""

import json
import os
import secrets
import threading
import time
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from gp_trajectory_planner.msg import BarrierMap, FlightStatus, PathStatus
from gp_trajectory_planner.srv import IsPathValid
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Header
from std_srvs.srv import Trigger

import gp_trajectory_planner
from clocks import SteppedClock, WallClock, seconds
from domains import configure_dds, private_domain
from gp_trajectory_planner.ros.clients.client import PlanClient, goal_message, navigate_message
from gp_trajectory_planner.ros.common.conversions import path_message, pose_message
from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.maps.map_conversions import map_message
from processes import Process, is_running

PATIENCE = 300  # seconds. Only a failing test waits that long, or one that compiles a method.
FIRST_START = 900  # seconds, since it may compile the planner
REPORTS = 40.0  # a second from a node on a stepped clock, since each step waits for one
LATCHED_HISTORY = QoSProfile(depth=100, durability=LATCHED.durability)


def wait_for(condition, timeout=None):
    """The condition's first true value."""
    deadline = time.monotonic() + (timeout or PATIENCE)
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(0.005)
    return value


def is_done(future, timeout):
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    return future.done() or done.wait(timeout)


def value_of(future):
    assert is_done(future, PATIENCE), "the node did not answer"
    return future.result()


class Goal:
    """A goal that has been sent. `feedback` fills as it comes.

    It is sent on the executor's thread: rclpy's `send_goal_async` swaps the goal's future after
    sending, so an acceptance that another thread takes in between is lost.
    """

    def __init__(self, rig, message, action=None):
        self.feedback, self._rig, self._action = [], rig, action or rig.action
        self._handle, self._answer = Future(), Future()
        rig.on_executor(self._send, message)

    def _send(self, message):
        sent = self._action.send_goal_async(message, lambda m: self.feedback.append(m.feedback))
        sent.add_done_callback(self._ask)

    def _ask(self, sent):
        answer = sent.result().get_result_async()
        answer.add_done_callback(lambda done: self._answer.set_result(done.result()))
        self._handle.set_result(sent.result())

    def cancel(self):
        """Returns once the node has taken the request."""
        value_of(self._rig.on_executor(self._handle.result(PATIENCE).cancel_goal_async))
        return self

    def with_path(self):
        """Returns once the search knows a valid path."""
        wait_for(lambda: any(feedback.path.poses for feedback in self.feedback))
        return self

    @property
    def done(self):
        return self._answer.done()

    @property
    def result(self):
        return self._answer.result(PATIENCE).result

    @property
    def state(self):
        return self._answer.result(PATIENCE).status


class Rig:
    """A node of ours, spun by a thread, on a private local domain or `beside` another's.

    With `stepped`, time stands still for its nodes until `clock.advance` is called.
    """

    def __init__(self, beside=None, stepped=False):
        configure_dds()
        self._held = ExitStack()
        self._domain = beside._domain if beside else self._held.enter_context(private_domain())
        self.namespace = f"/rig_{secrets.token_hex(4)}"
        self._context = rclpy.Context()
        self._context.init(args=[], domain_id=self._domain)
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._processes, self._publishers, self._clients = [], {}, {}
        self._open, self._heard, self._crashes = True, [], []
        if beside:
            self.clock = beside.clock
        else:
            self.clock = SteppedClock(self.node) if stepped else WallClock()
        self._owns_clock = not beside
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.stop()
        if self._owns_clock:
            self.clock.close()
        self._open = False
        self._executor.create_task(int)
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()
        self._held.close()
        if self._crashes:
            raise self._crashes[0]

    def _spin(self):
        """An error is raised at the end. A dead thread would make every wait last its longest."""
        while self._open:
            try:
                self._executor.spin_once()
            except Exception as error:
                self._crashes.append(error)

    def on_executor(self, function, *arguments):
        outcome = Future()

        def run():
            try:
                outcome.set_result(function(*arguments))
            except Exception as error:
                outcome.set_exception(error)

        self._executor.create_task(run)
        return outcome.result(PATIENCE)

    def ros_arguments(self):
        stepped = ["-p", "use_sim_time:=true"] * self.clock.is_stepped
        return ["--ros-args", "-r", f"__ns:={self.namespace}", *stepped]

    def environment(self):
        source = str(Path(gp_trajectory_planner.__file__).parents[1])
        path = os.pathsep.join(filter(None, [source, os.environ.get("PYTHONPATH")]))
        return os.environ | {"ROS_DOMAIN_ID": str(self._domain), "PYTHONPATH": path}

    def start(self, name, *arguments, **parameters):
        arguments = [*self.ros_arguments(), *arguments]
        for key, value in parameters.items():
            arguments += ["-p", f"{key}:={json.dumps(value)}"]
        self._processes.append(Process(name, arguments, self.environment()))
        return self._processes[-1]

    def listen(self, kind, topic, qos=LATCHED_HISTORY):
        """A list that fills with the topic's messages."""
        heard = Heard()
        heard.subscription = self.node.create_subscription(kind, topic, heard.add, qos)
        self._heard.append(heard)
        return heard

    def stop_listening(self, *, but):
        for heard in self._heard:
            if not any(heard is kept for kept in but):
                # The executor's thread would fail in waiting on a destroyed subscription.
                self.on_executor(self.node.destroy_subscription, heard.subscription)
        self._heard = list(but)

    def meet(self, node):
        """Returns once that node has discovered all our endpoints, and taken what we have sent.

        Discovery goes in order, and until it is done the node's answers to a new client are lost.
        """
        client = self.node.create_client(GetParameters, f"{node}/get_parameters")
        assert client.wait_for_service(PATIENCE)
        wait_for(lambda: is_done(client.call_async(GetParameters.Request()), 1))
        self.on_executor(self.node.destroy_client, client)

    def publisher(self, kind, topic, qos=LATCHED):
        """Returned once somebody listens."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
            wait_for(self._publishers[topic].get_subscription_count)
        return self._publishers[topic]

    def call(self, kind, service, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
            self.meet(service.rpartition("/")[0] or "gp_planner")
        assert self._clients[service].wait_for_service(PATIENCE)
        return value_of(self._clients[service].call_async(kind.Request(**fields)))

    def try_to_set(self, node="gp_planner", **values):
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=parameters).result

    def set(self, **values):
        answer = self.try_to_set(**values)
        assert answer.successful, answer.reason


class Heard(list):
    def add(self, message):
        self.append(message)

    def newest(self, condition=lambda message: True):
        """The newest message, once it meets the condition."""
        return wait_for(lambda: self and condition(message := self[-1]) and [message])[0]


class PlannerRig(Rig):
    """A rig with a planner node that is ready for goals."""

    def __init__(self, *arguments, beside=None, stepped=False, **parameters):
        super().__init__(beside, stepped)
        if self.clock.is_stepped:
            parameters = {"diagnostics_rate": REPORTS} | parameters
        self.has_vehicle = False  # whether odometry streams
        self._command = arguments, parameters
        try:
            self.planner = self.start("planner_node", *arguments, **parameters)
            self._connect()
            self.statuses = self.listen(PathStatus, "path_status")
            self.paths = self.listen(PathMessage, "path")
            self.states = self.listen(FlightStatus, "flight_status")
            self._reports = {}
            self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 10)
            wait_for(self._is_ready, FIRST_START)
            self.meet("gp_planner")
            self.clock.hearers.append(self.catch_up)
            self.catch_up()
        except BaseException:
            self.__exit__()
            raise

    def restart(self):
        """Another planner node, in place of one that was killed."""
        self.planner = self.start("planner_node", *self._command[0], **self._command[1])
        wait_for(lambda: "ready for goals" in self.planner.log, FIRST_START)
        self._connect()
        wait_for(self._is_ready)
        self.meet("gp_planner")

    def _connect(self):
        """On the executor's thread: rclpy shows it an action client before that has its lock."""
        client = self.on_executor(PlanClient, self.node)
        self.action, self._navigate = client.action, client.navigate

    def _is_ready(self):
        assert self.planner.popen.poll() is None, self.planner.log
        return self.action.server_is_ready() and self._navigate.server_is_ready() and self._reports

    def _note(self, message):
        reports = {
            status.name.split(": ")[1]: {pair.key: pair.value for pair in status.values}
            | {"message": status.message, "time": seconds(message.header.stamp)}
            for status in message.status
            if status.hardware_id.startswith(self.namespace)
        }
        self._reports = reports or self._reports

    def catch_up(self):
        """Returns once the node knows the time, and any vehicle's state at that time."""
        now = self.clock.now() - 1e-3

        def has_caught_up():
            report = self.report("vehicle")
            located = report["time"] - float(report.get("age", "inf"))
            return report["time"] > now and (located > now or not self.has_vehicle)

        wait_for(has_caught_up)

    def settle(self):
        """Returns once the node has judged its flight by all that we have sent, and said so."""
        self.meet("gp_planner")
        self.validity([])  # waits its turn at the checking worker
        self.meet("gp_planner")

    def publisher(self, kind, topic, qos=LATCHED):
        is_new, publisher = topic not in self._publishers, super().publisher(kind, topic, qos)
        if is_new:
            self.meet("gp_planner")
        return publisher

    def report(self, name):
        """The newest diagnostics of the `map`, the `vehicle`, the `workers` or the `last plan`."""
        return wait_for(lambda: self._reports.get(name))

    def worker(self, name):
        """Its process id, once it is running and warm."""

        def warm_pid():
            report = self.report("workers")
            pid = int(report[f"{name} pid"])
            return is_running(pid) and name not in report["message"].partition(":")[2] and pid

        return wait_for(warm_pid)

    def wait_until_busy(self):
        wait_for(lambda: self.report("workers")["message"] == "planning")

    def publish_map(self, zones=(), frame="map", **extras):
        is_message = isinstance(zones, BarrierMap)
        message = zones if is_message else map_message(zones, Header(frame_id=frame), **extras)
        self.publisher(BarrierMap, "barriers").publish(message)

    def give_map(self, zones=(), frame="map", **extras):
        """Returns once the node has read it. It must differ from the map before."""
        before = self.maps_read()
        self.publish_map(zones, frame, **extras)
        wait_for(lambda: self.maps_read() > before)

    def maps_read(self):
        return int(self.report("map").get("read", 0))

    def send(self, start, goal=None, **options):
        message = start if goal is None else goal_message(start, goal, **options)
        return Goal(self, message)

    def plan(self, start, goal=None, **options):
        return self.send(start, goal, **options).result

    def navigate(self, poses, **options):
        """`poses` are points, or else a whole goal."""
        message = navigate_message(poses, **options) if isinstance(poses, list) else poses
        return Goal(self, message, self._navigate)

    def trigger(self, service):
        return self.call(Trigger, service)

    def state(self, state):
        """The newest `flight_status`, once it has that state. Only for a state that lasts."""
        return self.states.newest(lambda status: status.state == state)

    def validity(self, points, frame="map"):
        path = path_message(np.array(points, float).reshape(-1, 3), Header(frame_id=frame))
        return self.call(IsPathValid, "is_path_valid", path=path)

    def status(self, state):
        """The newest status, once it has that state. Only for a state that lasts."""
        return self.statuses.newest(lambda status: status.state == state)

    @contextmanager
    def streaming(self, odometry_at, rate=50):
        """Odometry streams meanwhile: what that function makes of each stamp."""
        publisher = self.publisher(Odometry, "odom", qos_profile_sensor_data)
        landed = threading.Event()

        def stream():
            while not landed.wait(1 / rate):
                if message := odometry_at(self.clock.stamp()):
                    publisher.publish(message)

        thread = threading.Thread(target=stream)
        thread.start()
        self.has_vehicle = True
        try:
            self.clock.advance(0.01)
            yield
        finally:
            self.has_vehicle = False
            landed.set()
            thread.join()

    @contextmanager
    def vehicle_at(self, point, rate=50):
        """At rest. It is moved by changing the yielded list, and then advancing the clock."""
        position = list(point)

        def odometry_at(stamp):
            message = Odometry(header=Header(frame_id="map", stamp=stamp))
            message.pose.pose = pose_message(tuple(position), heading=0.0).pose
            return message

        with self.streaming(odometry_at, rate):
            yield position
