# Rules for `gp-planner map prepare`: which OpenStreetMap land uses become zones.
# The figures are an example, not a regulation. Lengths are metres.
version: 1
simplify: 5        # an outline may move this far outwards to lose corners
height_step: 10    # ceilings are rounded up to a multiple of this, so that more zones merge

rules:
  - name: hospitals
    tags: {amenity: [hospital, clinic]}
    sideways: 100
    ceiling: 300   # or `300 m AGL`, `1000 ft AMSL`, `unlimited`
  - name: places of worship
    tags: {amenity: place_of_worship}
    sideways: 50
    upwards: 30    # above the roof
  - name: parks
    tags: {leisure: [park, garden]}
    sideways: 30
    upwards: 60    # above the ground, since open land has no height
  - name: hotels
    tags: {tourism: hotel}
    sideways: 50
    ceiling: 80 m AGL
    cost: 2        # a soft zone: each metre in it costs two more
