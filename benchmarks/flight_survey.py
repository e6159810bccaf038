"""Plans random requests with random limits, wind and start velocity, and judges every flight.

    python benchmarks/flight_survey.py

A failure counts as explained if the free airspace, built in Shapely, does not join the request's
points, or if at some moment all that the vehicle could reach is forbidden.
"""

import argparse
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
from problems import Problem
from survey import is_solvable

from gp_trajectory_planner import Request, check_path, plan

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from random_flights import Case, faults, random_case

REACH_SAMPLES = 400


def is_doomed(case: Case) -> bool:
    """Whether at some moment no sampled place within the vehicle's reach is free."""
    airspace, request, settings = case
    rules = settings.updated({"vertical_legs": False})
    push, velocity = settings.max_acceleration, np.array(request.start_velocity)
    ramp = push / settings.max_jerk if settings.max_jerk else 1e-9
    ball = np.random.default_rng(0).normal(size=(REACH_SAMPLES, 3))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    ball[::2] *= np.linspace(0, 1, REACH_SAMPLES // 2)[:, None] ** (1 / 3)
    for time in np.linspace(0, 2 * np.linalg.norm(velocity) / push + ramp, 60)[1:]:
        radius = push * (time**3 - max(time - ramp, 0) ** 3) / (6 * ramp)
        moves = velocity * time + radius * ball
        rises = -settings.max_descent_speed * time, settings.max_climb_speed * time
        moves[:, 2] = moves[:, 2].clip(*rises)
        # A vehicle cannot jump a thin zone, but to assume so only widens its reach.
        if all(check_path(airspace, [request.start + move], rules) for move in moves):
            return True
    return False


def explanation(case: Case) -> str:
    airspace, request, settings = case
    if any(request.start_velocity) and is_doomed(case):
        return "too fast for any flight"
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
