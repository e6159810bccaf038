"""Our executables as child processes, and what the system knows of a process."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path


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


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def end(popen):
    """Gently if it can be, so that the process takes its leave of DDS."""
    popen.terminate()
    with suppress(subprocess.TimeoutExpired):
        popen.wait(10)
    popen.kill()
    popen.wait()


class Process:
    """One of our executables, in a process group of its own."""

    def __init__(self, name, arguments, environment):
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        command = [sys.executable, "-m", f"gp_trajectory_planner.ros.{name}"]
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
        end(self.popen)
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self._log.close()
