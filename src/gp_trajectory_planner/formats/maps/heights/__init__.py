"""Floors and ceilings: their fields, units and datums."""
