# What plotting towards the goal and restarting add to the published method.
version: 1
title: Our two additions
seeds: 10
settings:
  method: paper
  generations: 250
  patience: 0
  max_altitude: 500
scenarios:
  Clove Lakes i to e:
    map: clove_lakes_z.gpkg
    layer: clove_lakes_z
    start: [294930.54, 49694.6, 20]
    goal: [291053.66, 51349.07, 20]
  Cunningham Park:
    map: example_space_subset.gpkg
    layer: simp_z
    start: [315849.95, 67661.84, 66.64]
    goal: [317149.95, 61261.84, 24.06]
    settings: {max_altitude: 213.36}
grid:
  - {face_goal: [false, true], restart_after: 0}
  - {face_goal: true, restart_after: 30}
