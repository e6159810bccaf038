# Figure 8 of the paper, and the last two rows of its Table 2.
version: 1
title: Porto with and without terrain
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 250
  patience: 30
  population: 500
  crossover_rate: 0.9
  mutation_rate: 0.5
  max_altitude: 250
scenarios:
  without terrain: &porto
    map: porto.gpkg
    layer: simplified
    start: [2769730.44, 2195994.07, 82]
    goal: [2770141.35, 2196998.97, 92]
    settings: {min_altitude: 10}
  with terrain:
    <<: *porto
    terrain: porto.tif
    settings: {min_agl: 9}
