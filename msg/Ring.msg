# A hole in a Barrier's footprint.

float64[] corners # x0, y0, x1, y1, ... At least three corners, either way round, closed or not.
