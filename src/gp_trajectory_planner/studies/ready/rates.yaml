# Figure 11 of the paper. Each rate varies while the other keeps its default.
version: 1
title: Crossover and mutation rates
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
  - {crossover_rate: [0.2, 0.5, 0.9], mutation_rate: 0.1}
  - {crossover_rate: 0.5, mutation_rate: [0.05, 0.25]}
