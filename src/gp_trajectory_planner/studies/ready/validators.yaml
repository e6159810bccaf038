# Section 3.2.4 of the paper. With a fixed penalty the fittest curve has passed its validator,
# so fittest_breaches counts what that validator missed.
version: 1
title: The validators
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 100
  patience: 0
  population: 100
  invalid_paths: penalise
  max_altitude: 500
scenarios:
  Clove Lakes i to e:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [294930.54, 49694.6, 20]
    goal: [291053.66, 51349.07, 20]
grid:
  validator: [compiled, shapely, delaunay, hull]
