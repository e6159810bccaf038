import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Zone, plan
from gp_trajectory_planner.flight.retiming import Course, Paced, repaced
from gp_trajectory_planner.flight.trajectory import Trajectory
from gp_trajectory_planner.polylines import gaps_to_line

LIMIT = 3.0


@pytest.fixture(scope="module", params=["time", "length"])
def flight(request):
    walls = [
        Zone.from_outline([(x, -y), (x + 1, -y), (x + 1, y), (x, y)]) for x, y in ((6, 2), (14, 4))
    ]
    settings = Settings(
        objective=request.param,
        max_speed=4,
        max_acceleration=LIMIT,
        max_altitude=5,
        generations=0,
        time_limit=60,
    )
    result = plan(Airspace(walls), Request((0, 0, 1), (22, 0, 3)), settings)
    return Trajectory.from_rows(result.trajectory)


def test_with_nothing_in_its_way_a_flight_is_as_planned(flight):
    course = Course(flight, LIMIT)
    paced = repaced(course, Paced.as_planned(course), slice(0, 1), np.ones(0), None, 1.0)
    assert np.allclose(paced.flight.rows, flight.rows)


def test_however_it_is_paced_a_flight_keeps_its_line_and_its_limits(flight):
    course, rng, met = Course(flight, LIMIT), np.random.default_rng(0), 0
    most = max(LIMIT, np.linalg.norm(flight.accelerations, axis=1).max())
    for _ in range(12):
        paced, branch = Paced.as_planned(course), 0
        while (branch := branch + rng.integers(0, 12)) < len(paced.places) - 1:
            first = paced.places[branch]
            stop = int(rng.integers(first, course.last))
            caps = np.ones(stop - first)
            caps[rng.integers(200) :][:30] = rng.uniform(0.02, 1)
            before, paced = paced, repaced(course, paced, slice(0, branch + 1), caps, stop, 0.5)
            new = paced.flight
            assert np.array_equal(
                new.positions[: branch + 1], before.flight.positions[: branch + 1]
            )
            assert np.linalg.norm(new.accelerations, axis=1).max() <= 1.01 * most
            steps = np.diff(new.times)[:, None]
            assert 0 < steps.min() <= steps.max() < 0.7
            means = (new.velocities[1:] + new.velocities[:-1]) / 2
            assert np.abs(np.diff(new.positions, axis=0) - means * steps).max() < 0.06
            assert (
                np.linalg.norm(np.diff(new.velocities, axis=0), axis=1) < 1.15 * most * steps.T
            ).all()
            if course.arcs[stop] - course.arcs[first] > 7:  # room to brake from full speed
                met += 1
                assert paced.stop == stop
                assert not new.velocities[paced.places == stop].any()
        assert max(gaps_to_line(point, flight.positions).min() for point in new.positions) < 1e-9
        assert set(course.samples) <= set(paced.places)
    assert met > 20
