import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest
from PIL import Image

import gp_trajectory_planner

pytestmark = pytest.mark.skipif(find_spec("rclpy") is None, reason="ROS 2 is not installed")

LONG_SEARCH = ("--time-limit", "600", "--patience", "0")


@pytest.fixture
def start_demo(tmp_path):
    """Starts the command in `tmp_path`, where its descendants can then be found."""
    source = str(Path(gp_trajectory_planner.__file__).parents[1])
    path = os.pathsep.join(filter(None, [source, os.environ.get("PYTHONPATH")]))
    yield lambda *options: subprocess.Popen(
        [sys.executable, "-m", "gp_trajectory_planner.cli", "demo", *options],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore SIGINT, and would hand that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    for pid in processes_in(tmp_path):
        os.kill(pid, signal.SIGKILL)


def processes_in(folder):
    found = []
    for link in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (link / "cwd").readlink() == folder:
                found.append(int(link.name))
    return found


def survivors_in(folder):
    deadline = time.monotonic() + 60
    while processes_in(folder) and time.monotonic() < deadline:
        time.sleep(0.1)
    return processes_in(folder)


def test_the_demo_plans_through_the_action_saves_a_picture_and_leaves_nothing(start_demo, tmp_path):
    demo = start_demo("--time-limit", "60", "--generations", "3")
    out, err = demo.communicate()
    assert demo.returncode == 0, err
    length = float(out.partition("OK: ")[2].split()[0])
    assert 530 < length < 600  # the straight line, 519 m, is blocked
    assert length / 5 < float(out.partition("takes ")[2].split()[0]) < 150  # at 5 m/s
    assert "OpenStreetMap" in out
    assert [file.name for file in tmp_path.iterdir()] == ["demo.png"]
    with Image.open(tmp_path / "demo.png") as picture:
        assert min(picture.size) > 500
    assert survivors_in(tmp_path) == []


def test_a_refused_goal_is_reported_with_its_status(start_demo, tmp_path):
    demo = start_demo("--clearance", "70")
    err = demo.communicate()[1]
    assert demo.returncode == 1
    assert "START_OCCUPIED" in err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("out", ["no/such/folder.png", "picture.docx", "path.csv"])
def test_a_bad_picture_file_is_refused_before_any_node_starts(start_demo, out):
    demo = start_demo("--out", out)
    err = demo.communicate()[1]
    assert demo.returncode == 1
    assert "INVALID_REQUEST" in err
    assert "Starting" not in err


@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_nodes_end_with_the_demo(start_demo, tmp_path, how, code):
    with start_demo(*LONG_SEARCH) as demo:
        assert any("Sending a goal" in line for line in demo.stderr)
        assert len(processes_in(tmp_path)) >= 4  # the demo, two nodes and a worker
        demo.send_signal(how)
        assert demo.wait(120) == code
    assert survivors_in(tmp_path) == []
