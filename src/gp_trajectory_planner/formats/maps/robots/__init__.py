"""The maps that robots make: grids, OctoMaps, clouds, meshes and geofences."""
