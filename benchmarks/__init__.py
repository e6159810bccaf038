"""Benchmarks, by subject. From the repository's root: `python -m benchmarks.SUBJECT.NAME`."""
