# Figure 7 of the paper. 2000 m stands for no ceiling.
version: 1
title: Three ceilings at Cunningham Park
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 1000
  patience: 0
scenarios:
  Cunningham Park:
    map: example_space_subset.gpkg
    layer: simp_z
    start: [315849.95, 67661.84, 66.64]
    goal: [317149.95, 61261.84, 24.06]
grid:
  max_altitude: [213.36, 500, 2000]
