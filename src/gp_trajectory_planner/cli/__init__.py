"""The `gp-planner` command."""
