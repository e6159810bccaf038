# Figure 5 of the paper.
version: 1
title: 2D against 3D
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 250
  patience: 0
  max_altitude: 500
scenarios:
  Clove Lakes b to bc:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [291066.0, 53941.88, 20]
    goal: [292653.3, 48962.3, 50]
grid:
  dimensions: [2, 3]
