# Table 1 of the paper: the time for 15 generations of 30.
version: 1
title: Table 1
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 15
  patience: 0
  population: 30
  max_altitude: 213.36
scenarios:
  Cunningham Park:
    map: example_space_subset.gpkg
    layer: simp_z
    start: [315849.95, 67661.84, 66.64]
    goal: [317149.95, 61261.84, 24.06]
