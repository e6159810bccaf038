"""Plans random requests with random limits, wind and start velocity, and judges every flight.

    python -m benchmarks.flights.survey

A failure counts as explained if the free airspace, built in Shapely, does not join the request's
points, or if the start is too fast for all of 400 sampled pushes.
"""

import argparse
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.common.problems import Problem
from benchmarks.paths.survey import is_solvable
from gp_trajectory_planner import Request, check_path, plan

sys.path.append(str(Path(__file__).resolve().parents[2] / "test"))
from random_flights import Case, faults, random_case

REACH_SAMPLES = 400


def doom(case: Case) -> str:
    """Why the vehicle cannot stay clear from its start velocity, if that can be shown."""
    airspace, request, settings = case
    rules = settings.updated({"vertical_legs": False, "min_turn_radius": 0, "max_climb_angle": 90})
    push, velocity = settings.max_acceleration, np.array(request.start_velocity)
    ramp = push / settings.max_jerk if settings.max_jerk else 1e-9
    times = np.linspace(0, 2 * np.linalg.norm(velocity) / push + ramp, 60)[:, None, None]
    radii = push * (times**3 - (times - ramp).clip(0) ** 3) / (6 * ramp)
    ball = np.random.default_rng(0).normal(size=(REACH_SAMPLES, 3))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    ball[::2] *= np.linspace(0, 1, REACH_SAMPLES // 2)[:, None] ** (1 / 3)
    moves = velocity * times + radii * ball  # by time, and by push
    rises = -settings.max_descent_speed * times[..., 0], settings.max_climb_speed * times[..., 0]
    moves[..., 2] = moves[..., 2].clip(*rises)
    places = request.start + moves
    if any(all(check_path(airspace, [place], rules) for place in now) for now in places):
        return "too fast: at some moment all within reach is forbidden"
    if all(check_path(airspace, way, rules) for way in places.swapaxes(0, 1)):
        return "too fast: every steady push hits something"
    return ""


def explanation(case: Case) -> str:
    airspace, request, settings = case
    if any(request.start_velocity) and (why := doom(case)):
        return why
    problem = Problem("", airspace, request, settings)
    legs = pairwise([request.start, *request.via, request.goal])
    joined = all(is_solvable(problem, Request(*leg)) for leg in legs)
    return "UNEXPLAINED" if joined else "no path exists"


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.count):
        case = random_case(seed, stop_at_first_valid=True, time_limit=2)
        result = plan(*case)
        wrong = faults(case, result) if result.ok else []
        outcome = "FAULT" if wrong else "flown" if result.ok else explanation(case)
        if outcome.isupper():
            print(outcome, f"seed {seed}:", *wrong, result.message, flush=True)
        tally[outcome] += 1
    print(", ".join(f"{count} {what}" for what, count in tally.most_common()))
    return "FAULT" in tally


if __name__ == "__main__":
    sys.exit(main())
