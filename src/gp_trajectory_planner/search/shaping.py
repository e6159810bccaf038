"""One route made into a flight, first roughly and then ever more finely."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ..airspace.check import as_point, zones_hit
from ..airspace.conflicts import Sky, flight_conflict
from ..airspace.index import NUMBER
from ..arrays import Floats
from ..flight.phases import ACCELERATION, POSITION, end_of, evenly_sampled, norms, sampled
from ..flight.splines.aims import Taste, problem_of, sample_step
from ..flight.splines.guess import corners_of, first_spline, knots_for, usual_straight
from ..flight.splines.jets import new_jets
from ..flight.splines.newton import improve
from ..flight.splines.problem import PINNED, SHORTEST, Problem
from ..flight.splines.spline import Spline
from ..flight.waiting import least_delays
from .flyer import Flight
from .itinerary import Itinerary

# The barriers' first and last level in each round. A level is about the share of the cost wasted.
_ROUGH, _FINE, _FINEST = (0.1, 0.012), (0.006, 0.002), (0.001, 0.0004)
_STEPS = 60  # in one round, at most
_MENDS = 3  # rounds with more caution, for a flight that fails its check
_CALM = 0.05  # of the acceleration limit: a piece with less needs no more knots
_MOST_PIECES = 1500  # beyond which none is split
_GROWTH, _SLOW_GROWTH = 0.6, 0.15  # of pieces along a straight: in still sky, and among movers
_LONG_AGO = -1e9  # seconds
_AHEAD = math.cos(math.radians(35))  # a route that sets off within this of the motion needs no stop


class Shaping:
    """`flight` is the best that has passed every check.

    The same route and taste always take the same Newton steps, so their number, `effort`, is all
    that it takes to make that flight again. With none, it keeps to the route's own line.
    """

    def __init__(
        self,
        itinerary: Itinerary,
        paths: Sequence[Floats],
        taste: Taste,
        halt: np.ndarray,
        most_steps: float = math.inf,
        needed: bool = True,
    ) -> None:
        """Unless a flight is `needed`, a halt ends the work without a last try along the line."""
        self._needed = needed
        self._itinerary, self._flyer, self._paths = itinerary, itinerary.flyer, paths
        self.taste, self._halt, self._most_steps = taste, halt, most_steps
        self.flight: Flight | None = None
        self.fault = ""  # of the last flight that failed
        self.score, self.effort, self.rounds, self.finished = math.inf, 0, 0, False
        # If the flight is hindered: when each zone on its way opens again, by its number.
        self.met: dict[int, float] = {}
        self._steps, self._caution, self._earliest = 0, 0, 0.0
        self._straight = math.inf
        self._work = self._rounds()

    def advance(self) -> "Shaping":
        self.finished = next(self._work, True)
        self.rounds += 1
        return self

    @property
    def _stopped(self) -> bool:
        return bool(self._halt[0]) or self._steps >= self._most_steps

    def _rounds(self) -> Iterator[bool]:
        """Yields whether the work is over."""
        spline = None
        for guess in self._guesses():
            if spline := self._among_movers(guess):
                break
        if not spline and (self._needed or not self._halt[0]):
            self._steps = 0
            self._consider(self._flyer.along(self._itinerary.joined(self._paths)))
        for levels in (_FINE, _FINEST):
            yield not spline
            if spline:
                spline = self._mended(self._split(spline, False), levels)

    def _guesses(self) -> Iterator[Spline]:
        if self._stopped:
            return
        flyer, problem = self._flyer, self._problem()
        opening, space = flyer.opening, self._itinerary.space
        corners = partial(corners_of, space, flyer.world.sky.space, problem.limits)
        first, *rest = map(corners, _cut(self._paths, self.taste.hold))
        openings, self._straight = [first], usual_straight([first, *rest])
        if opening.brake is not None and len(opening.brake):
            braking = sampled(opening.brake, end_of(opening.brake)[0]).positions
            openings = [np.vstack([corners(braking)[:-1], first])]
            direct = corners(openings[0])
            if 1 < len(direct) < len(openings[0]):
                step, velocity = direct[1] - direct[0], opening.state[1]
                ahead = step @ velocity >= _AHEAD * np.linalg.norm(step) * np.linalg.norm(velocity)
                openings.insert(0 if ahead else 1, direct)
        growth = _SLOW_GROWTH if flyer.world.is_timed or len(space.ground) else _GROWTH
        for start in openings:
            legs = [start, *rest]
            if max(map(len, legs)) > 1 and not self._stopped:
                terrain, beat = flyer.airspace.terrain, self._problem().beat
                yield first_spline(flyer.vehicle, terrain, legs, opening, beat, growth)

    def _among_movers(self, spline: Spline) -> Spline | None:
        """The rough round. Where something is in the way, it tries both to dodge and to wait."""
        flyer = self._flyer
        if not flyer.world.is_timed:
            return self._mended(spline, _ROUGH)
        if not self._improve(spline, _ROUGH, self._unhindered()):
            return None
        phases = spline.phases()
        points = np.vstack([phases[:, POSITION], spline.nodes[-1, :3]])
        times, sky = spline.knots, flyer.world.sky
        meeting, _ = flight_conflict(sky, np.column_stack([times, points]))
        for number in self._zones_crossed if math.isfinite(meeting) else ():
            ends = flyer.world.windows[number][:, 1]
            if ends[-1] >= meeting:
                self.met[number] = float(ends[ends >= meeting][0])
        rolling = np.linalg.norm(spline.start[1]) / flyer.vehicle.acceleration
        self._earliest = flyer.cruise_ends(times[-1])
        delays = least_delays(sky, times, points, times >= times[0] + rolling, self._earliest)
        options = [spline]
        if delays is not None and delays.any():
            arrivals = times + np.append(0, delays[:-1])
            when, first = np.unique(np.append(arrivals, times + delays), return_index=True)
            pins = arrivals[:-1][spline.pieces[:, PINNED] > 0]
            knots = knots_for(when, pins, self._problem().beat * 4, _GROWTH)
            where, push = points[first % len(times)], flyer.vehicle.acceleration
            options.insert(0, Spline.along(when, where, knots, pins, spline.start, push))
        best = None
        for option in options:
            before, self._caution, caution = self.score, 0, self._caution
            shaped = self._mended(option, _ROUGH, 0 if best else _MENDS)
            if shaped and self.score < before:
                best, caution = shaped, self._caution
            self._caution = caution
        return best

    def _unhindered(self) -> Sky:
        """The sky without its traffic, and without the zones that the route goes through."""
        sky = self._flyer.world.sky
        windows = sky.windows.copy()
        for number in self._zones_crossed:
            windows[slice(*sky.window_starts[number : number + 2])] = _LONG_AGO
        return sky._replace(windows=windows, track_starts=sky.track_starts[:1])

    @cached_property
    def _zones_crossed(self) -> set[int]:
        space = self._flyer.world.sky.space
        steps = (step for path in self._paths for step in pairwise(map(as_point, path)))
        return {int(space.zones[z, NUMBER]) for step in steps for z in zones_hit(space, *step)}

    def _mended(
        self, spline: Spline, levels: tuple[float, float], mends: int = _MENDS
    ) -> Spline | None:
        """One round, and more with ever more caution until the flight passes its checks."""
        caution = self._caution
        for mend in range(mends + 1):
            if mend:
                self._caution += 1
                spline, levels = self._split(spline, mend == 1), (2 * levels[1], levels[1])
            if not self._improve(spline, levels, self._flyer.world.sky):
                break
            if self._consider(self._flight_of(spline)):
                return spline
            if self._stopped and not self._flyer.opening.moving:  # its shape may do already
                slower = spline.slowed(self._problem().limits)
                if slower and self._consider(self._flight_of(slower)):
                    return slower
            self._earliest = max(self._earliest, self._flyer.cruise_ends(spline.knots[-1]))
        self._caution = caution
        return None

    def _improve(self, spline: Spline, levels: tuple[float, float], sky: Sky) -> bool:
        if self._stopped:
            return False
        problem = self._problem()
        if sky is not self._flyer.world.sky:
            problem = problem._replace(earliest=0.0)
        steps = int(min(_STEPS, self._most_steps - self._steps))
        tables = new_jets(), spline.nodes, spline.pieces
        taken = improve(self._itinerary.space, sky, problem, *tables, levels, steps, self._halt)
        self._steps += taken
        return taken > 0 and bool(np.isfinite(spline.nodes).all())

    def _problem(self) -> Problem:
        flyer, legs, caution = self._flyer, self._itinerary.legs, self._caution
        problem = problem_of(flyer.vehicle, flyer.settings, self.taste, caution, self._straight)
        return problem._replace(
            moving=flyer.opening.moving,
            depart=problem.depart if flyer.opening.moving else legs[0].course.depart,
            arrive=legs[-1].course.arrive,
            earliest=self._earliest,
        )

    def _split(self, spline: Spline, everywhere: bool) -> Spline:
        phases = spline.phases()
        pushes = np.append(norms(phases[:, ACCELERATION]), 0)
        busy = np.maximum(pushes[:-1], pushes[1:]) > _CALM * self._flyer.vehicle.acceleration
        chosen = (busy | everywhere) & (phases[:, 0] > 6 * SHORTEST)
        return spline.split(chosen & (len(phases) < _MOST_PIECES))

    def _flight_of(self, spline: Spline) -> Flight:
        """Each leg has its own even steps, so that the via points are samples."""
        phases, space = spline.phases(), self._flyer.space
        legs = np.split(phases, np.flatnonzero(spline.pieces[:, PINNED]))
        ends = [*(leg[0, POSITION] for leg in legs[1:]), spline.nodes[-1, :3]]
        step, parts = sample_step(self._flyer.vehicle), []
        if self._flyer.settings.min_turn_radius:  # uneven steps in a slow turn make it seem tighter
            step /= 2**self._caution
        for leg, end in zip(legs, ends, strict=True):
            part = evenly_sampled(leg, end, step)
            # In a band without thickness, rounding alone would leave it.
            parts.append(replace(part, positions=part.positions.clip(space.low, space.high)))
        return self._flyer.whole(parts)

    def _consider(self, flight: Flight) -> bool:
        self.fault = flight.fault or self.fault
        if not flight.fault and (score := self._flyer.score(flight, self.taste)) < self.score:
            self.flight, self.score, self.effort = flight, score, self._steps
        return not flight.fault


def _cut(paths: Sequence[Floats], share: float) -> list[Floats]:
    """The paths, with one more joint at the point nearest to a share of all their points."""
    place, parts = round(share * sum(map(len, paths))), []
    for path in paths:
        parts += [path[: place + 1], path[place:]] if 0 < place < len(path) - 1 else [path]
        place -= len(path)
    return parts
