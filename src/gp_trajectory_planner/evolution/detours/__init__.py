"""Detour trees, which methods `guided` and `free` evolve."""
