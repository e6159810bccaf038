# The Clove Lakes rows of the paper's Table 2.
version: 1
title: Table 2, Clove Lakes
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 400
  patience: 30
  hall_of_fame: 20
  max_altitude: 500
scenarios:
  Clove Lakes i to e:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [294930.54, 49694.6, 20]
    goal: [291053.66, 51349.07, 20]
grid:
  - {crossover_rate: 0.5, mutation_rate: [0.02, 0.1, 0.5]}
  - {crossover_rate: [0.1, 0.9], mutation_rate: 0.1}
