"""An autopilot's mission: built from a planned flight, checked, and repaired."""
