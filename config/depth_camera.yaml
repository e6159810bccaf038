# Flying on a RealSense D435 that faces forward, or a camera like it. Give this file to both nodes:
# docs/sensors.md. Add your vehicle's limits, clearance and altitude band.

/**/gp_map:
  ros__parameters:
    cloud_topic: cloud
    live_map: true
    voxel_size: 0.2
    field_of_view: [87.0, -29.0, 29.0]  # Degrees: the width, the lower edge and the upper edge
    sensor_range: [0.3, 6.0]  # Further off, stereo noise would narrow a door by a cell
    sensor_resolution: 1.5  # Enough for 5,000 points in a frame

/**/gp_planner:
  ros__parameters:
    objective: time
    auto_replan: true
    escape_clearance: true  # An obstacle may first be seen inside the clearance
    clearance_margin: 0.1  # Half a cell, which still leaves room in a door
    vehicle_radius: 0.25
    blind_speed: 0.6
    max_climb_speed: 0.8  # Shallow flights stay within the field of view
    max_descent_speed: 0.6
    max_yaw_rate: 90.0
    threads: 1
