"""From a path to an autopilot's waypoints."""
