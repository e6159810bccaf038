"""Rounded polygons: the curves that routes and detour trees both describe, and what they cost."""
