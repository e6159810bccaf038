"""The flight that a user would put together: OMPL's path, smoothed, and timed by TOPP-RA."""

import numpy as np

from benchmarks.common.problems import Problem
from benchmarks.peers import ompl_planners
from gp_trajectory_planner.arrays import Floats
from gp_trajectory_planner.flight.vehicle import Vehicle, top_speeds

_GRID = 0.5  # metres between the points at which TOPP-RA holds the limits
_STEP = 0.1  # seconds between samples
_FACETS = 200  # of the polyhedron that stands for the ball of accelerations, 1% outside it at most


def flights(
    problem: Problem, vehicle: Vehicle, seed: int, time_limit: float
) -> list[tuple[Floats, Floats]]:
    """Times and positions along BIT*'s path, at each degree of smoothing. None without a path."""
    lines = ompl_planners.smoothed("BITstar", problem, seed, time_limit)
    return [flight for line in lines if (flight := _timed(np.array(line), vehicle))]


def _timed(line: Floats, vehicle: Vehicle) -> tuple[Floats, Floats] | None:
    import toppra

    line = line[np.append(True, np.linalg.norm(np.diff(line, axis=0), axis=1) > 1e-6)]
    along = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    spline = toppra.SplineInterpolator(along, line, bc_type="natural")

    def speed_box(distance: float) -> Floats:
        tangent = spline(distance, 1)
        ahead = tangent / np.linalg.norm(tangent)
        most = top_speeds(vehicle, ahead[None], np.zeros((1, 3))) * np.abs(ahead) + 1e-9
        return np.column_stack([-most, most])

    normals, bounds = _directions(_FACETS), np.full(_FACETS, vehicle.acceleration)
    limits = [
        toppra.constraint.JointVelocityConstraintVarying(speed_box),
        toppra.constraint.SecondOrderConstraint(
            lambda q, qd, qdd: qdd, lambda q: normals, lambda q: bounds, dof=3
        ),
    ]
    grid = np.linspace(0, along[-1], int(along[-1] / _GRID) + 3)
    solver = toppra.algorithm.TOPPRA(limits, spline, grid, parametrizer="ParametrizeConstAccel")
    flight = solver.compute_trajectory()
    if flight is None:
        return None
    times = np.linspace(0, flight.duration, int(flight.duration / _STEP) + 2)
    return times, flight(times)


def _directions(count: int) -> Floats:
    """Spread evenly over the sphere, along a golden spiral."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles, radii = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
