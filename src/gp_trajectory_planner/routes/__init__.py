"""Coarse routes that seed the population."""
