"""Coordinate systems, and the way from a file's into the planner's plane."""
