"""Shapes a flight: a cubic B-spline with free knot times, tuned along one route."""
