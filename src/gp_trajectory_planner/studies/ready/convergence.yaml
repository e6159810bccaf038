# Figure 10 of the paper.
version: 1
title: Convergence over ten seeds
seeds: 10
settings:
  method: paper
  face_goal: false
  restart_after: 0
  generations: 100
  patience: 0
  max_altitude: 500
scenarios:
  Clove Lakes i to e:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [294930.54, 49694.6, 20]
    goal: [291053.66, 51349.07, 20]
  Clove Lakes b to bc:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [291066.0, 53941.88, 20]
    goal: [292653.3, 48962.3, 50]
  Cunningham Park:
    map: example_space_subset.gpkg
    layer: simp_z
    start: [315849.95, 67661.84, 66.64]
    goal: [317149.95, 61261.84, 24.06]
    settings: {max_altitude: 213.36, generations: 400}
