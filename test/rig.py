"""The real nodes in processes of their own, and the other end of all their topics.

The node tests and the node benchmarks both drive the planner through this.
"""

import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from gp_trajectory_planner.msg import BarrierMap, PathStatus
from gp_trajectory_planner.srv import IsPathValid
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Header

import gp_trajectory_planner
from domains import private_domain
from gp_trajectory_planner.ros.clients.client import PlanClient, goal_message
from gp_trajectory_planner.ros.common.conversions import path_message, pose_message
from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.maps.map_conversions import map_message

PATIENCE = 60  # seconds. Only a failing test waits that long.
FIRST_START = 900  # seconds, since it may compile the planner
LATCHED_HISTORY = QoSProfile(depth=100, durability=LATCHED.durability)


def wait_for(condition, timeout=PATIENCE):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(0.005)
    return value


def value_of(future):
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    assert future.done() or done.wait(PATIENCE), "the node did not answer"
    return future.result()


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def children_of(pid):
    def parent(folder):
        with suppress(OSError):
            return int((folder / "stat").read_text().rpartition(")")[2].split()[1])

    return [int(folder.name) for folder in Path("/proc").glob("[0-9]*") if parent(folder) == pid]


def megabytes(pid, field="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


class Process:
    """One of our executables, in a process group of its own."""

    def __init__(self, name, arguments, environment):
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        command = [sys.executable, "-m", f"gp_trajectory_planner.ros.{name}", "--ros-args"]
        self.popen = subprocess.Popen(
            command + arguments,
            env=environment,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        self.pid = self.popen.pid

    @property
    def log(self):
        return os.pread(self._log.fileno(), 10**8, 0).decode(errors="replace")

    def stop(self):
        self.popen.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(10)
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self.popen.wait()
        self._log.close()


class Goal:
    """A goal that has been sent. `feedback` fills as it comes."""

    def __init__(self, action, message):
        self.feedback = []
        self._sent = action.send_goal_async(message, lambda m: self.feedback.append(m.feedback))
        self._answer = None
        self._sent.add_done_callback(self._ask)

    def _ask(self, sent):
        self._answer = sent.result().get_result_async()

    def cancel(self):
        value_of(self._sent).cancel_goal_async()
        return self

    def with_path(self):
        """Returns once the search knows a valid path."""
        wait_for(lambda: any(feedback.path.poses for feedback in self.feedback))
        return self

    @property
    def done(self):
        return bool(self._answer and self._answer.done())

    @property
    def result(self):
        return self._response().result

    @property
    def state(self):
        return self._response().status

    def _response(self):
        value_of(self._sent)
        deadline = time.monotonic() + PATIENCE
        while self._answer is None and time.monotonic() < deadline:
            time.sleep(0)
        return value_of(self._answer)


class Rig:
    """A node of ours, spun by a thread, on a private local domain or `beside` another's."""

    def __init__(self, beside=None):
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            os.environ.pop(name, None)
        self._held = ExitStack()
        self._domain = beside._domain if beside else self._held.enter_context(private_domain())
        self.namespace = f"/rig_{secrets.token_hex(4)}"
        self._context = rclpy.Context()
        self._context.init(args=[], domain_id=self._domain)
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._processes, self._publishers, self._clients = [], {}, {}
        self._open = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.stop()
        self._open = False
        self._executor.create_task(int)
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()
        self._held.close()

    def _spin(self):
        while self._open:
            self._executor.spin_once()

    def environment(self):
        source = str(Path(gp_trajectory_planner.__file__).parents[1])
        path = os.pathsep.join(filter(None, [source, os.environ.get("PYTHONPATH")]))
        return os.environ | {"ROS_DOMAIN_ID": str(self._domain), "PYTHONPATH": path}

    def start(self, name, *arguments, **parameters):
        arguments = ["-r", f"__ns:={self.namespace}", *arguments]
        for key, value in parameters.items():
            arguments += ["-p", f"{key}:={json.dumps(value)}"]
        self._processes.append(Process(name, arguments, self.environment()))
        return self._processes[-1]

    def listen(self, kind, topic, qos=LATCHED_HISTORY):
        """A list that fills with the topic's messages."""
        heard = Heard()
        heard.subscription = self.node.create_subscription(kind, topic, heard.add, qos)
        return heard

    def publisher(self, kind, topic, qos=LATCHED):
        """Returned once somebody listens."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
            wait_for(self._publishers[topic].get_subscription_count)
        return self._publishers[topic]

    def call(self, kind, service, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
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

    def __init__(self, *arguments, beside=None, **parameters):
        super().__init__(beside)
        self._command = arguments, parameters
        try:
            self.planner = self.start("planner_node", *arguments, **parameters)
            self.action = PlanClient(self.node).action
            self.statuses = self.listen(PathStatus, "path_status")
            self.paths = self.listen(PathMessage, "path")
            self._reports = {}
            self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 10)
            wait_for(self._is_ready, FIRST_START)
        except BaseException:
            self.__exit__()
            raise

    def restart(self):
        """Another planner node, in place of one that was killed."""
        self.planner = self.start("planner_node", *self._command[0], **self._command[1])
        wait_for(lambda: "ready for goals" in self.planner.log, FIRST_START)
        self.action = PlanClient(self.node).action
        wait_for(self._is_ready)

    def _is_ready(self):
        assert self.planner.popen.poll() is None, self.planner.log
        return self.action.server_is_ready() and self._reports

    def _note(self, message):
        for status in message.status:
            if status.hardware_id.startswith(self.namespace):
                values = {pair.key: pair.value for pair in status.values}
                values |= {"level": status.level, "message": status.message}
                self._reports = self._reports | {status.name.split(": ")[1]: values}

    def report(self, name):
        """The newest diagnostics of the `map`, the `workers` or the `last plan`."""
        return wait_for(lambda: self._reports.get(name))

    def worker(self, name):
        """Its process id, once it is running and warm."""

        def warm_pid():
            report = self.report("workers")
            pid = int(report[f"{name} pid"])
            return is_running(pid) and name not in report["message"].partition(":")[2] and pid

        return wait_for(warm_pid)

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
        return Goal(self.action, message)

    def plan(self, start, goal=None, **options):
        return self.send(start, goal, **options).result

    def validity(self, points, frame="map"):
        path = path_message(np.array(points, float).reshape(-1, 3), Header(frame_id=frame))
        return self.call(IsPathValid, "is_path_valid", path=path)

    def publish_odometry(self, point, frame="map", heading=0.0, stamp=None):
        message = Odometry(header=Header(frame_id=frame))
        message.header.stamp = stamp or self.node.get_clock().now().to_msg()
        message.pose.pose = pose_message(point, heading=heading).pose
        self.publisher(Odometry, "odom", qos_profile_sensor_data).publish(message)

    @contextmanager
    def vehicle_at(self, point, rate=50, **details):
        """Odometry streams meanwhile. The vehicle moves when the yielded list is changed."""
        position, landed = list(point), threading.Event()

        def stream():
            while not landed.wait(1 / rate):
                self.publish_odometry(tuple(position), **details)

        self.publish_odometry(position, **details)
        thread = threading.Thread(target=stream)
        thread.start()
        try:
            yield position
        finally:
            landed.set()
            thread.join()
