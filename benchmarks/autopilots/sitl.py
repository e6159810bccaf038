"""Starts a PX4 or ArduPilot SITL program with its stock quadrotor, on a network of its own.

    isolate()
    with Sitl(program, home=(24.95, 60.17), speedup=4) as sitl:
        station = sitl.connect()     # a pymavlink connection, as a ground station's
        sitl.companion_address       # a second link, for the follower

Both programs listen on every interface, so they run only where loopback is the only one.
"""

import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

os.environ["MAVLINK20"] = "1"  # pymavlink reads it on import

from pymavlink import mavutil

HOME_ALTITUDE = 20.0  # metres above sea level
_ISOLATED = "GP_SITL_ISOLATED"
_ARDUPILOT_DEFAULTS = "Tools/autotest/default_params/copter.parm"


def isolate():
    """Run this command again with its own loopback and shared memory. Call it first of all."""
    if os.environ.get(_ISOLATED):
        return
    script = 'ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"'
    command = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c", script, "sh"]
    os.execvpe(
        "unshare", [*command, sys.executable, *sys.orig_argv[1:]], os.environ | {_ISOLATED: "1"}
    )


class Sitl:
    """`program` is `px4` or `arducopter`, where its own build left it.

    `home` is the longitude and latitude at which the vehicle stands. `parameters` are set on top
    of the stock ones. One runs at a time in each isolated command.
    """

    def __init__(self, program, home, *, speedup=1.0, parameters=None):
        if [name for _, name in socket.if_nameindex() if _is_up(name)] != ["lo"]:
            raise RuntimeError("a SITL program needs a network with loopback alone: call isolate()")
        self.program = Path(program).resolve()
        if not self.program.is_file():
            raise FileNotFoundError(f"there is no SITL program at {program}")
        self.name = "px4" if self.program.name.startswith("px4") else "ardupilot"
        self._folder = tempfile.TemporaryDirectory(prefix="sitl_")
        self.folder = Path(self._folder.name)
        self._leftovers = []
        prepare = self._px4 if self.name == "px4" else self._ardupilot
        arguments, environment = prepare(home, speedup, parameters or {})
        with (self.folder / "output.txt").open("w") as output:
            self._process = subprocess.Popen(
                [self.program, *map(str, arguments)],
                cwd=self.folder,
                env=os.environ | {name: str(value) for name, value in environment.items()},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.pid, self.is_paused = self._process.pid, False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self._process.wait()
        for file in self._leftovers:
            file.unlink(missing_ok=True)
        self._folder.cleanup()

    @property
    def log(self):
        return (self.folder / "output.txt").read_text(errors="replace")

    def connect(self, patience=120.0):
        """The ground station's link, once the autopilot has sent a heartbeat on it."""
        link = mavutil.mavlink_connection(self.station_address, dialect="ardupilotmega")
        deadline = time.monotonic() + patience
        while not link.wait_heartbeat(timeout=1):
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self.program.name} sent no heartbeat:\n{self.log[-2000:]}")
        link.target_component = 1
        if self.name == "px4":
            self._keep_lockstep()
        return link

    def pause(self, paused=True):
        """Stop the simulation and its clock, or let them go on."""
        if paused != self.is_paused:
            self.is_paused = paused
            os.kill(self.pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def _keep_lockstep(self):
        """PX4's threads count on real-time priorities, which it cannot get here.

        On a busy machine its physics then outruns its sensors, and its estimate strays by metres.
        So all share one core, on which the physics comes last.
        """
        core = secrets.choice(sorted(os.sched_getaffinity(0)))
        for task in Path(f"/proc/{self.pid}/task").iterdir():
            with suppress(OSError):  # the thread has ended
                os.sched_setaffinity(int(task.name), {core})
                if (task / "comm").read_text().strip() == "sih":
                    os.setpriority(os.PRIO_PROCESS, int(task.name), 10)

    def _px4(self, home, speedup, parameters):
        """SIH, PX4's built-in simulator. Instances share /tmp, so each has a number of its own."""
        free = [n for n in range(10, 200) if not Path(f"/tmp/px4_lock-{n}").exists()]
        instance = secrets.choice(free or range(10, 200))
        self._leftovers = [Path(f"/tmp/px4{kind}-{instance}") for kind in ("_lock", "-sock")]
        self.station_address = "udpin:127.0.0.1:14550"
        self.companion_address = "udpin:127.0.0.1:14540"
        # The stock links for a ground station and a companion, without three that nobody reads.
        (self.folder / "px4-rc.mavlink").write_text(
            "mavlink start -x -u 18570 -r 4000000 -o 14550\n"
            "mavlink start -x -u 14580 -r 4000000 -m onboard -o 14540\n"
        )
        environment = {
            "PATH": f"{self.folder}{os.pathsep}{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIMULATOR": "sihsim",
            "PX4_SIM_SPEED_FACTOR": speedup,
            "PX4_HOME_LON": f"{home[0]:.8f}",
            "PX4_HOME_LAT": f"{home[1]:.8f}",
            "PX4_HOME_ALT": HOME_ALTITUDE,
        }
        # The start-up script stretches these with the speed. Here they count simulated seconds.
        parameters = {"COM_OF_LOSS_T": 1.0, "COM_RC_LOSS_T": 1.0} | parameters
        environment |= {f"PX4_PARAM_{name}": value for name, value in parameters.items()}
        arguments = ["-d", "-i", instance, "-w", self.folder, self.program.parents[1] / "etc"]
        return arguments, environment

    def _ardupilot(self, home, speedup, parameters):
        files = [folder / _ARDUPILOT_DEFAULTS for folder in self.program.parents]
        stock = next(filter(Path.is_file, files), None)
        if stock is None:
            raise FileNotFoundError(f"no folder above {self.program} has {_ARDUPILOT_DEFAULTS}")
        ours = self.folder / "ours.parm"
        parameters = {"LOG_BACKEND_TYPE": 0} | parameters
        ours.write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
        self.station_address = "udpin:127.0.0.1:14550"
        self.companion_address = "udpin:127.0.0.1:14551"
        arguments = ["--model", "quad", "--speedup", speedup, "--defaults", f"{stock},{ours}"]
        arguments += ["--home", f"{home[1]:.8f},{home[0]:.8f},{HOME_ALTITUDE},0"]
        arguments += ["--serial0", "udpclient:127.0.0.1:14550"]
        arguments += ["--serial1", "udpclient:127.0.0.1:14551"]
        return arguments, {}


def _is_up(interface):
    """A new namespace may hold idle tunnel devices beside loopback."""
    shown = subprocess.run(["ip", "link", "show", "up", "dev", interface], capture_output=True)
    return bool(shown.stdout)
