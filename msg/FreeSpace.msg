# The cells round a live sensor that it has seen to be free, and where it can look.
# While these arrive, the planner commands no motion that cannot stop inside them.

std_msgs/Header header      # The stamp is that of the newest scan.
float64 cell_size           # Metres. 0 says that the map has no live sensor any more.
geometry_msgs/Point corner  # The least corner of the box of cells.
uint32[3] shape             # Cells along x, y and z.
uint8[] data                # zlib of one bit for each cell, 1 if free. z runs fastest, from the high bit.

# The field of view of a level vehicle, in radians.
float64 view_bearing        # Of its middle, anticlockwise from the nose.
float64 view_width
float64 view_lowest         # Elevations of its edges.
float64 view_highest
float64 min_range           # Metres.
