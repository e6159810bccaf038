# The two rows of the paper's Table 2 with a population of 10,000.
version: 1
title: Table 2, the largest populations
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 1000
  patience: 30
  max_altitude: 213.36
scenarios:
  Cunningham Park:
    map: example_space_subset.gpkg
    layer: simp_z
    start: [315849.95, 67661.84, 66.64]
    goal: [317149.95, 61261.84, 24.06]
grid:
  - {population: 10000, crossover_rate: 0.5, mutation_rate: 0.1, hall_of_fame: 200}
  - {population: 10000, crossover_rate: 0.75, mutation_rate: 0.25, hall_of_fame: 1000}
