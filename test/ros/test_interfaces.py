import os
import shutil
import signal
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
ROUND_TRIP = """
from gp_trajectory_planner.ros.interfaces import ensure_interfaces
ensure_interfaces()
ensure_interfaces()
from gp_trajectory_planner.msg import Height
from rclpy.serialization import deserialize_message, serialize_message
print(deserialize_message(serialize_message(Height(metres=12.5)), Height).metres)
"""

needs_ros = pytest.mark.skipif(find_spec("rclpy") is None, reason="ROS 2 is not installed")


class SmallCheckout:
    """The real build files round one small message, with a cache of its own."""

    def __init__(self, folder):
        self.top = folder / "check out"
        self.cache = folder / "cache/gp_trajectory_planner"
        modules = ("__init__", "cache_folders", "errors", "ros/__init__", "ros/interfaces")
        files = [f"src/gp_trajectory_planner/{module}.py" for module in modules]
        for file in ("CMakeLists.txt", "package.xml", *files):
            (self.top / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / file, self.top / file)
        self.message = self.top / "msg/Height.msg"
        self.message.parent.mkdir()
        self.message.write_text("float64 metres\n")

    def start(self, prelude="", **variables):
        path = os.pathsep.join(filter(None, [str(self.top / "src"), os.environ.get("PYTHONPATH")]))
        own = {"PYTHONPATH": path, "XDG_CACHE_HOME": str(self.cache.parent)}
        return subprocess.Popen(
            [sys.executable, "-c", prelude + ROUND_TRIP],
            env=os.environ | own | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def complaint(self, prelude="", **variables):
        return self.start(prelude, **variables).communicate()[1].partition("PlannerError: ")[2]

    def builds(self):
        return [folder.name for folder in self.cache.glob("interfaces-*") if folder.is_dir()]


@pytest.fixture
def checkout(tmp_path):
    return SmallCheckout(tmp_path)


@needs_ros
def test_after_a_killed_build_two_processes_share_one_that_lasts_until_a_change(checkout):
    killed = checkout.start()
    while not any(checkout.cache.glob("*/build/CMakeFiles")):
        assert killed.poll() is None, killed.communicate()[1]
        time.sleep(0.05)
    os.killpg(killed.pid, signal.SIGKILL)
    killed.communicate()

    outputs = [process.communicate() for process in [checkout.start(), checkout.start()]]
    assert [out for out, _ in outputs] == ["12.5\n", "12.5\n"], outputs
    assert sum("Building" in err for _, err in outputs) == 1
    assert len(checkout.builds()) == 1

    assert checkout.start(CXX="no-such-compiler").communicate()[0] == "12.5\n"

    # A cut library is not loaded. The installed copy serves in its place, for any user.
    install = "from gp_trajectory_planner.ros.interfaces import *; install_interfaces()\n"
    assert checkout.start(install).communicate()[0] == "12.5\n"
    library = next(checkout.cache.glob("*/lib/*.so"))
    library.write_bytes(library.read_bytes()[:4096])
    assert checkout.start(CXX="no-such-compiler").communicate()[0] == "12.5\n"
    (installed,) = checkout.top.glob("src/.*-compiled/interfaces-*")
    installed.rename(aside := checkout.top / "aside")
    assert "no-such-compiler" in checkout.complaint(CXX="no-such-compiler")

    aside.rename(installed)
    checkout.message.write_text("float64 metres\nbool above_ground\n")
    assert "no-such-compiler" in checkout.complaint(CXX="no-such-compiler")


@needs_ros
def test_a_missing_compiler_is_named_with_what_to_install(checkout):
    complaint = checkout.complaint(CXX="no-such-compiler")
    assert "a C++ compiler (no-such-compiler)" in complaint
    assert "apt install build-essential" in complaint


@needs_ros
def test_a_failed_build_leaves_its_log_and_nothing_to_import(checkout):
    checkout.message.write_text("float64 Not-A-Name\n")
    complaint = checkout.complaint()
    (log,) = checkout.cache.glob("*.log")
    assert str(log) in complaint
    assert "Not-A-Name" in log.read_text()
    assert checkout.builds() == []


@needs_ros
def test_a_cache_that_cannot_be_written_is_named(checkout):
    checkout.cache.parent.write_text("a file in the way")
    assert "XDG_CACHE_HOME" in checkout.complaint()


def test_without_ros_the_extra_is_suggested(checkout):
    assert "ros extra" in checkout.complaint("import sys; sys.modules['rclpy'] = None")
