# Flying on a Livox Mid-360, or a lidar like it. Give this file to both nodes: docs/sensors.md.
# Add your vehicle's limits, clearance and altitude band.

/**/gp_map:
  ros__parameters:
    cloud_topic: cloud
    live_map: true
    voxel_size: 0.2
    field_of_view: [360.0, -7.0, 52.0]  # Degrees: the width, the lower edge and the upper edge
    sensor_range: [0.3, 20.0]
    sensor_resolution: 3.0  # Enough for 5,000 rays in a scan

/**/gp_planner:
  ros__parameters:
    objective: time
    auto_replan: true
    escape_clearance: true  # An obstacle may first be seen inside the clearance
    clearance_margin: 0.2  # One cell, so that noise on a trunk does not cut the flight
    vehicle_radius: 0.25
    blind_speed: 0.6
    max_climb_speed: 0.8  # Shallow flights stay within the field of view
    max_descent_speed: 0.6
    max_yaw_rate: 90.0
    threads: 1
