"""Zones, terrain, the spatial index and the exact checks."""
