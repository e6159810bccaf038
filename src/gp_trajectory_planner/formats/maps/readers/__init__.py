"""A file for each map format. Each yields features."""
