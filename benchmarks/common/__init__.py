"""What the benchmarks share: their cases, generated maps and the rig that drives a node."""
