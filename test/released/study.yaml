version: 1
title: Round the hall
seeds: [4]
settings:
  generations: 2
  min_altitude: 10
scenarios:
  hall:
    map: hall.geojson
    start: [8.499, 47.4, 0]
    goal: [8.501, 47.4, 25]
    settings:
      clearance: 2
grid:
  - population: 6
  - method: paper
    population: 40
