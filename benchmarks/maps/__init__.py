"""The time and memory that loading a map takes."""
