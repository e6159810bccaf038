"""Graph searches for the clear polylines that seed the evolution. `scout.py` is the entry."""
