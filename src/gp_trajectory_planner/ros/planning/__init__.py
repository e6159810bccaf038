"""Goals, the published flight, and replanning."""
