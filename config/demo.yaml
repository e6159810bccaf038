# Where the demo differs from planner.yaml. Written by scripts/write_parameters.py.

/**/gp_planner:
  ros__parameters:

    # ---- airspace ----
    # Distance to keep from every zone, sideways, up and down. [0 to 10000 m]
    clearance: 3.0
    # Lowest z of the path. [-100000 to 100000 m]
    min_altitude: 3.0
    # Highest z of the path. [-100000 to 100000 m]
    max_altitude: 20.0

    # ---- vehicle ----
    # What to minimise: length in metres, time in seconds, or energy in joules.
    # [length, time, energy]
    objective: "time"
