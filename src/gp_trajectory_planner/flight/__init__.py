"""From a path to a flight: ends, headings, timing and waypoints."""
