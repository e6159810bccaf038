"""Several real planner nodes, each with a vehicle, and a radio between them that can be slow."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
from gp_trajectory_planner.msg import Flight

from pilot import Pilot
from rig import LATCHED_HISTORY, PlannerRig, Rig, wait_for


class Squadron(ExitStack):
    """Each node's `/traffic` is a topic of its own, which the radio copies to the others'."""

    def __init__(self, places, stepped=False, **parameters):
        super().__init__()
        self.lateness = lambda: 0.0  # seconds, drawn for each message and each hearer
        self.heard = []
        self._held = None  # what waits for the end of a silence
        self._timers = []
        try:
            self._muster(places, stepped, parameters)
        except BaseException:
            self.close()
            raise

    def _muster(self, places, stepped, parameters):
        self._radio = radio = self.enter_context(Rig(stepped=stepped))
        self.clock = radio.clock

        def start(number):
            own = {"vehicle_name": f"uav{number}", "beside": radio}
            rig = PlannerRig("-r", f"/traffic:=/traffic_of_uav{number}", **own, **parameters)
            return self.enter_context(rig)

        with ThreadPoolExecutor(len(places)) as pool:
            self.rigs = list(pool.map(start, range(len(places))))
        topics = {f"uav{number}": f"/traffic_of_uav{number}" for number in range(len(places))}
        self._out = {
            name: radio.publisher(Flight, t, LATCHED_HISTORY) for name, t in topics.items()
        }
        for name, topic in topics.items():
            radio.node.create_subscription(
                Flight, topic, partial(self._relay, name), LATCHED_HISTORY
            )
        self.callback(lambda: [timer.cancel() for timer in self._timers])
        self._meet()
        for rig in self.rigs:
            rig.give_map([])
        self.pilots = [
            self.enter_context(Pilot(rig, place, rate=20))
            for rig, place in zip(self.rigs, places, strict=True)
        ]

    @contextmanager
    def silence(self):
        """Every node has heard of every vehicle before, and hears nothing more until after."""
        wait_for(lambda: len({flight.vehicle for flight in self.heard}) == len(self.rigs))
        self._meet()
        self._held = []
        yield
        self._radio.on_executor(self._speak_again)

    def _meet(self):
        for rig in self.rigs:
            self._radio.meet(f"{rig.namespace}/gp_planner")

    def _speak_again(self):
        held, self._held = self._held, None
        for flight in held:
            self._relay(flight.vehicle, flight)

    def _relay(self, sender, flight):
        if flight.vehicle != sender:
            return
        if self._held is not None:
            self._held.append(flight)
            return
        for name in set(self._out) - {sender}:
            if lateness := self.lateness():
                timer = threading.Timer(lateness, self._out[name].publish, [flight])
                timer.start()
                self._timers = [*filter(threading.Timer.is_alive, self._timers), timer]
            else:
                self._out[name].publish(flight)
        self.heard.append(flight)

    def least_gap(self, first, last):
        """Metres between any two vehicles, between two times."""
        tracks = [pilot.track(np.arange(first, last, 0.01))[0] for pilot in self.pilots]
        return min(
            np.linalg.norm(a - b, axis=1).min() for a, b in itertools.combinations(tracks, 2)
        )
