"""The occupancy grid that a live sensor updates, and what the planner is told of it."""
