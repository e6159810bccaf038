"""The quick search among voxels: an any-angle search on an inflated occupancy raster."""
