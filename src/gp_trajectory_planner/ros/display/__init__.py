"""Markers and diagnostics."""
