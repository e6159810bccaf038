# The whole airspace, east-north-up. Each map replaces the last; one without barriers is open sky.

std_msgs/Header header
Barrier[] barriers
Barrier[] fence     # Optional: stay inside. Several parts must share one floor and one ceiling.
TerrainGrid terrain # Optional: there is none while it has no heights.
