"""Where Gazebo 11 lives, and how a command runs there: no network, and nothing left behind."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from ...errors import PlannerError, Status

_HERE = Path(__file__).parent

# Runs in fresh namespaces, with the Debian 11 folder, the work folder and the command as arguments.
_ENTER = """
root=$1 work=$2; shift 2
ip link set lo up
mount --bind "$work" "$root/work"
mount -t proc proc "$root/proc"
mount -t tmpfs tmpfs "$root/tmp"
exec chroot "$root" env -i -C /work PATH=/usr/bin:/bin HOME=/tmp \
    GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1 GAZEBO_MODEL_DATABASE_URI= \
    GAZEBO_MASTER_URI=http://127.0.0.1:11345 GAZEBO_RESOURCE_PATH=/usr/share/gazebo-11 "$@"
"""
_COMPILE = (
    "g++ -std=c++17 -shared -fPIC bridge.cc -o bridge.so $(pkg-config --cflags --libs gazebo)"
)


def gazebo_root() -> Path:
    default = "/var/cache/gp_trajectory_planner/gazebo"
    return Path(os.environ.get("GP_GAZEBO_ROOT") or default).absolute()


def is_installed() -> bool:
    return (gazebo_root() / ".ready").exists()


def sandboxed(work: Path, *command: str) -> list[str]:
    """The command line that runs `command` beside Gazebo, in `work`, with loopback alone.

    Its mounts and its processes end with it.
    """
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    namespaces = ["--net", "--mount", "--ipc", "--pid", "--fork", "--kill-child"]
    enter = ["sh", "-ec", "PATH=$PATH:/usr/sbin:/sbin" + _ENTER, "sh"]
    return ["unshare", *as_root, *namespaces, *enter, str(gazebo_root()), str(work), *command]


def prepare(say: Callable[[str], object]) -> Path:
    """Install Gazebo and compile the bridge, unless that was done before. Returns the bridge."""
    search = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"
    for tool, package in (("unshare", "util-linux"), ("ip", "iproute2")):
        if not shutil.which(tool, path=search):
            raise failure(f"running Gazebo needs Linux and `{tool}`, from the package {package}")
    if not is_installed():
        _install(say)
    source = _HERE / "bridge.cc"
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    key = hashlib.sha256(source.read_bytes()).hexdigest()[:16]
    bridge = cache / "gp_trajectory_planner" / f"gazebo-bridge-{key}.so"
    if not bridge.exists():
        say("Compiling the Gazebo bridge (once)")
        bridge.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=bridge.parent) as work:
            shutil.copy(source, work)
            _run(sandboxed(Path(work), "sh", "-c", _COMPILE), "compiling the Gazebo bridge")
            Path(work, "bridge.so").replace(bridge)
    return bridge


def failure(message: str, log: str = "") -> PlannerError:
    """An error that ends with the last lines of a program's output."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", log).strip().splitlines()[-12:]
    if any(line.startswith("unshare:") for line in lines):
        lines.append("This needs root, or a system that lets users make namespaces.")
    return PlannerError(Status.UNKNOWN, "\n".join([message, *lines]))


def _install(say: Callable[[str], object]) -> None:
    script, mirror = _HERE / "install_gazebo.sh", os.environ.get("GP_DEBIAN_MIRROR", "")
    command = ["sh", str(script), str(gazebo_root()), mirror]
    if os.geteuid() != 0:
        if not (shutil.which("sudo") and sys.stdin.isatty()):
            raise failure(f"Gazebo is not installed. Run once, as root: {' '.join(command)}")
        command.insert(0, "sudo")
    say(f"Installing Gazebo 11 into {gazebo_root()} (once, as root: 2.2 GB, some minutes)")
    _run(command, "installing Gazebo")


def _run(command: list[str], job: str) -> None:
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    )
    if done.returncode:
        raise failure(f"{job} failed:", done.stdout)
