"""Finding Gazebo, or installing it without root, and running it off the network."""

import fcntl
import os
import re
import secrets
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...errors import PlannerError, Status

# Ionic, since conda-forge has all of its Python bindings.
PACKAGES = ("gz-sim9", "gz-math8-python", "gz-msgs11-python", "gz-transport14-python")

_STEPPER = Path(__file__).with_name("stepper.py")
_UNSHARE = ("unshare", "--map-root-user", "--net")
# What another Python, or a sourced ROS, sets for its own libraries.
_FOREIGN = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH", "GZ_")


@dataclass(frozen=True)
class Installation:
    """A Python that has the bindings of Gazebo Harmonic or later."""

    python: Path
    inherits: bool = False  # whether it needs this shell's paths, as a build from source does
    isolated: bool = False  # whether it gets a network of its own, with loopback alone

    def command(self, *arguments: str) -> list[str]:
        """The command line of `stepper.py`."""
        stepper = [str(self.python), str(_STEPPER), *arguments]
        return [*_UNSHARE, *stepper, "--own-network"] if self.isolated else stepper

    def environment(self) -> dict[str, str]:
        kept = {k: v for k, v in os.environ.items() if self.inherits or not k.startswith(_FOREIGN)}
        return kept | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"gp_{secrets.token_hex(6)}"}

    def probe(self) -> subprocess.CompletedProcess[str]:
        return _run(self.command("--probe"), self.environment())


def gazebo_root() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    default = cache / "gp_trajectory_planner" / "gazebo"
    return Path(os.environ.get("GP_GAZEBO_ROOT") or default).absolute()


def prepare(say: Callable[[str], object]) -> Installation:
    """The first Gazebo that works, after installing one if there is none."""
    found = next((one for one in _candidates() if not one.probe().returncode), None)
    found = found or _install(gazebo_root(), say)
    isolated = Installation(found.python, found.inherits, isolated=True)
    return found if isolated.probe().returncode else isolated


def failure(message: str, log: str = "") -> PlannerError:
    """An error that ends with the last lines of a program's output."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", log).strip().splitlines()[-12:]
    return PlannerError(Status.UNKNOWN, "\n".join([message, *lines]))


def _candidates() -> Iterator[Installation]:
    root = gazebo_root()
    if not _unfinished(root).exists():
        yield Installation(root / "bin" / "python")
    if not os.environ.get("GP_GAZEBO_ROOT"):
        beside = [Path(gz).with_name("python3")] if (gz := shutil.which("gz")) else []
        for python in dict.fromkeys([*beside, Path("/usr/bin/python3"), Path(sys.executable)]):
            yield Installation(python)
            yield Installation(python, inherits=True)


def _install(root: Path, say: Callable[[str], object]) -> Installation:
    tool = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if tool is None:
        raise failure(
            "found no Gazebo Harmonic or later with Python bindings, and no micromamba, mamba or "
            "conda to install one with. Put one of those on the PATH (none needs root), or "
            "install Gazebo: on Ubuntu, the package gz-harmonic"
        )
    installed, unfinished = Installation(root / "bin" / "python"), _unfinished(root)
    try:
        root.parent.mkdir(parents=True, exist_ok=True)
        with root.with_name(f"{root.name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if unfinished.exists():
                shutil.rmtree(root, ignore_errors=True)
            elif not installed.probe().returncode:  # by the process that held the lock
                return installed
            elif root.exists():
                if any(root.iterdir()):
                    raise failure(
                        f"{root} holds files but no working Gazebo Harmonic or later; "
                        "remove it, or set GP_GAZEBO_ROOT to another folder"
                    )
                root.rmdir()
            say(f"Installing Gazebo Ionic from conda-forge into {root} (once: 3.1 GB)")
            unfinished.touch()
            options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
            done = _run([tool, "create", "--prefix", str(root), *options, "python=3.11", *PACKAGES])
            if done.returncode or (done := installed.probe()).returncode:
                raise failure("installing Gazebo failed:", done.stdout)
            unfinished.unlink()
    except OSError as error:
        raise failure(f"cannot install Gazebo into {root}: {error.strerror}") from error
    return installed


def _unfinished(root: Path) -> Path:
    """The mark of an installation of ours that has begun, and so may be thrown away."""
    return root.with_name(f"{root.name}.unfinished")


def _run(
    command: list[str], environment: dict[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        return subprocess.CompletedProcess(command, 127, str(error))
