# A small study on the demo town. It needs no data, and takes under a minute.
version: 1
title: Population size over the roofs of Helsinki
seeds: 6
settings:
  method: paper
  generations: 30
  clearance: 3
  min_altitude: 3
  max_altitude: 120
scenarios:
  Senate Square to Railway Square:
    map: demo
    start: [0, 0, 4]
    goal: [-470, 220, 4]
grid:
  population: [100, 400]
