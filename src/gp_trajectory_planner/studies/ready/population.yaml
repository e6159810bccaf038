# Figure 9 of the paper.
version: 1
title: Population size
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 250
  patience: 0
  max_altitude: 500
scenarios:
  Clove Lakes i to e:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [294930.54, 49694.6, 20]
    goal: [291053.66, 51349.07, 20]
grid:
  population: [300, 500, 1000, 2000]
