# Every parameter, at its default. Copy this file to change them.
# Written by scripts/write_parameters.py.

/**/gp_planner:
  ros__parameters:

    # ---- airspace ----
    # Distance to keep from every zone, sideways, up and down. [0 to 10000 m]
    clearance: 1.0
    # Lowest z of the path. [-100000 to 100000 m]
    min_altitude: 0.0
    # Highest z of the path. [-100000 to 100000 m]
    max_altitude: 120.0
    # Least height above the terrain, where there is one. [0 to 100000 m]
    min_agl: 0.0
    # Greatest height above the terrain, where there is one. [0 to 100000 m]
    max_agl: 100000.0
    # Join a start or goal below min_altitude or min_agl by a vertical take-off or landing.
    vertical_legs: true
    # From a start in a zone's clearance, or outside the band or the fence, first get clear.
    escape_clearance: false
    # Distance to keep from every other vehicle, at every moment. [0 to 10000 m]
    separation: 10.0
    # Widens the zones' hours and the other vehicles' flights by this much either way. [0 to 3600 s]
    time_margin: 0.0

    # ---- vehicle ----
    # Tightest turn allowed. 0 sets no limit. [0 to 100000 m]
    min_turn_radius: 0.0
    # Steepest climb or descent allowed. 90 sets no limit. [0.1 to 90 degrees]
    max_climb_angle: 90.0
    # What to minimise: length in metres, time in seconds, or energy in joules.
    # [length, time, energy]
    objective: "length"
    # Cost of a metre climbed, in metres of level flight, on top of the objective. [0 to 1000]
    climb_weight: 0.0
    # Greatest speed through the air. [0.01 to 1000 m/s]
    max_speed: 5.0
    # Greatest speed upwards. [0.01 to 1000 m/s]
    max_climb_speed: 2.5
    # Greatest speed downwards. [0.01 to 1000 m/s]
    max_descent_speed: 1.5
    # Greatest acceleration: along the track and turning together. [0.01 to 1000 m/s^2]
    max_acceleration: 2.0
    # Quickest change of the acceleration. 0 sets no limit. [0 to 100000 m/s^3]
    max_jerk: 0.0
    # Quickest turn of the nose. The default is PX4's in its automatic modes.
    # [0.1 to 10000 degrees/s]
    max_yaw_rate: 60.0
    # End facing the way of arrival, whatever heading the goal has.
    use_final_approach_orientation: false

    # ---- energy ----
    # Velocity of the air, towards east and north, 10 m above the ground. [-200 to 200 m/s]
    wind: [0.0, 0.0]
    # The wind grows as the height above the ground to this power. [0 to 1]
    wind_shear: 0.0
    # Take-off mass, which climbing lifts. [0.001 to 100000 kg]
    mass: 2.04
    # Rising airspeeds at which power_watts is given, from 0 to max_speed or more. [0 to 1000 m/s]
    power_speeds: [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0, 18.0, 20.0, 22.0, 24.0, 26.0, 28.0, 30.0]
    # Power in level flight. The default is the quadrotor of Zeng, Xu and Zhang (2019).
    # [0.001 to 100000000 W]
    power_watts: [168.0, 163.0, 151.0, 137.0, 129.0, 126.0, 128.0, 134.0, 144.0, 159.0, 178.0, 203.0, 232.0, 267.0, 309.0, 356.0]
    # The battery's budget for one flight. 0 sets none. [0 to 1000000000000 J]
    max_energy: 0.0
    # Two or three costs. The result then also has the best compromises between them.
    # [length, time, energy, risk]
    # front:

    # ---- search ----
    # guided: evolve from coarse routes. free: from random trees. paper: Kotze et al. (2024).
    # [guided, free, paper]
    method: "guided"
    # Time allowed for one request. [0.001 to 3600 s]
    time_limit: 1.0
    # Random seed. A seed and a generation count give the same path on any number of cores.
    # [0 to 4294967295]
    seed: 0
    # Cores that evaluate a generation. 0 takes those available, up to 4. [0 to 256]
    threads: 0
    # Stop after this many generations. [0 to 1000000; -1 takes 1000000]
    generations: -1
    # Stop after this many generations without a gain. 0 never does.
    # [0 to 1000000; -1 takes guided 25, free 200, paper 250]
    patience: -1
    # Stop as soon as a valid path is known.
    stop_at_first_valid: false
    # Stop once a valid path's fitness is this low, in the objective's unit. 0 never does.
    # [0 to 1000000000000]
    target_cost: 0.0

    # ---- evolution ----
    # Individuals in a generation. [2 to 100000; -1 takes guided 24, free 48, paper 1000]
    population: -1
    # Chance that a pair of parents trade subtrees. [0 to 1; -1 takes 0.5]
    crossover_rate: -1.0
    # Chance that an offspring mutates. [0 to 1; -1 takes guided 0.6, free 0.6, paper 0.1]
    mutation_rate: -1.0
    # How many of the best individuals are remembered.
    # [1 to 100000; -1 takes guided 3, free 3, paper 10]
    hall_of_fame: -1
    # Carry the hall of fame into every generation unchanged.
    elitism: true
    # Individuals in one selection tournament. [1 to 1000]
    tournament_size: 3
    # Add a tournament on tree size to the one on fitness.
    double_tournament: false
    # How strongly the size tournament favours the smaller tree. [1 to 2]
    parsimony_size: 1.7
    # Hold the fitness tournament before the size tournament.
    fitness_first: true
    # Most nodes in a tree. [3 to 100000; -1 takes guided 6000, free 6000, paper 80]
    max_tree_size: -1

    # ---- paper ----
    # Most levels below a tree's root. [1 to 90]
    max_tree_height: 17
    # Least height of a tree in the first generation. [0 to 12]
    initial_min_height: 1
    # Greatest height of a tree in the first generation. [0 to 12]
    initial_max_height: 2
    # Least height of the subtree that a mutation grows. [0 to 12]
    mutation_min_height: 1
    # Greatest height of the subtree that a mutation grows. [0 to 12]
    mutation_max_height: 3
    # Begin afresh after this many generations without a gain of 0.1%. 0, as published, never.
    # [0 to 1000000]
    restart_after: 30
    # First value of p in the curve (p, f(p, 0), f(0, p)). [-1000000 to 1000000]
    curve_start: 0.0
    # Last value of p. [-1000000 to 1000000]
    curve_end: 1.0
    # Straight pieces in a curve. [2 to 2000]
    segments: 100
    # 2 evolves only the sideways offset, and changes altitude evenly along the way. [2 to 3]
    dimensions: 3
    # Plot the curve towards the goal, so that up stays up. Off, as published, plots it east.
    face_goal: true
    # The test that steers the search: compiled, shapely (2.5D), delaunay or hull.
    # [compiled, shapely, delaunay, hull]
    validator: "compiled"
    # intersection: penalise by the length in zones. penalise: by a fixed sum. Or delete.
    # [intersection, penalise, delete]
    invalid_paths: "intersection"
    # Penalty for each metre of a breach, when invalid_paths is intersection. [0 to 1000000000]
    intersection_weight: 20.0
    # Penalty for any breach, when invalid_paths is penalise. [0 to 1000000000000 m]
    invalid_penalty: 1000000.0
    # Fitness added for each node of a tree. [0 to 1000000 m]
    size_weight: 0.0
    # Fitness added for each metre up or down. [0 to 1000]
    vertical_weight: 0.0
    # Take the length in the fitness as seen from above.
    flat_length: false

    # ---- node ----
    # GeoTIFF of ground heights in the map's own coordinates, for maps that bring none.
    # terrain:
    # Plan again from the vehicle when a flight of plan_path is cut. navigate always does.
    auto_replan: false
    # A vehicle at rest this near to its goal has arrived. [0.01 to 10000 m]
    arrival_radius: 0.5
    # A goal ends when it has been blocked, or its vehicle has not advanced, for this long.
    # [0.1 to 1000000 s]
    blocked_timeout: 60.0
    # The same for a vehicle that waits on its path, as before offboard mode. [0.1 to 10000000 s]
    waiting_timeout: 3600.0
    # Save each failed goal and hardest stop here, for `gp-planner replay`.
    # incident_folder:
    # The oldest incidents are deleted, so that all fit into this. [0.001 to 1000000 MB]
    incident_space: 100.0
    # A vehicle this near to where the published flight wants it counts as flying it.
    # [0.01 to 10000 m]
    tracking_limit: 2.0
    # Zones with hours bind only then, by the node's clock. Otherwise they always do.
    use_hours: false
    # Announce flights on /traffic under this name, and keep clear of the others there.
    # vehicle_name:
    # Among traffic, announce a flight this long before it begins: more than any delay. [0 to 60 s]
    notice: 1.5
    # A replan leaves out the via points that the vehicle has come this near to, in order.
    # [0.01 to 10000 m]
    via_radius: 5.0
    # Odometry older than this, by the node's clock, is refused as a start. [0.001 to 3600 s]
    odom_timeout: 1.0
    # Where there is room, plan this much wider than the clearance, for a noisy map. [0 to 1000 m]
    clearance_margin: 0.0
    # On a live map, this much round the flight must be seen free; at most the clearance.
    # [0 to 10 m]
    vehicle_radius: 0.25
    # On a live map, the speed beside space that the sensor cannot be pointed at. [0.05 to 1000 m/s]
    blind_speed: 0.5
    # Brake, and refuse goals, when a live map's newest scan is older than this. [0.01 to 3600 s]
    scan_timeout: 1.0
    # The z of a goal clicked in RViz. [-100000 to 100000 m]
    goal_altitude: 15.0
    # Most feedback messages, and pictures of the evolution, in a second. [0.1 to 100 Hz]
    feedback_rate: 10.0
    # Reports on /diagnostics in a second. They are also the follower's heartbeat. [1 to 100 Hz]
    diagnostics_rate: 1.0

/**/gp_map:
  ros__parameters:

    # ---- map ----
    # The map's file, or a list of files.
    # map:
    # The frame in which the map is published.
    frame_id: "map"
    # A topic of nav_msgs/OccupancyGrid, to lay over the files' zones.
    # grid_topic:
    # A topic of sensor_msgs/PointCloud2, to lay over the files' zones.
    # cloud_topic:
    # Clouds add up, as a sensor's scans must. Otherwise each replaces the last.
    keep_clouds: false
    # octomap_server's octomap_point_cloud_centers. Set voxel_size to its resolution.
    # octomap_topic:
    # The layer, or list of layers, to read from a file that has several.
    # layer:
    # Coordinate system of files that state none: EPSG:N, or local for metres.
    # crs:
    # [longitude, latitude] of the frame's origin, to line a geographic map up with a vehicle.
    # origin:
    # GeoTIFF of ground heights. Altitudes are then above sea level.
    # terrain:
    # File with an area to stay inside.
    # fence:
    # Height above sea level of flat ground, at altitude 0. [m]
    # ground_elevation:
    # Height of buildings that have none that can be read. [m]
    # default_height:
    # Make obstacles of points and lines, with this radius. [m]
    # radius:
    # Unit of the files' heights where they state none: m or ft.
    # height_unit:
    # The files give latitude before longitude.
    swap_xy: false
    # What a grid or an OctoMap has not seen: blocked, the default, or free.
    # unknown:
    # Side of the cells that a cloud or a mesh fills: 0.2 by default. [m]
    # voxel_size:
    # The axis that points up in meshes, whatever they state: x, y or z.
    # up_axis:
    # Sea level above the ellipsoid, for files with ellipsoidal heights. [m]
    # geoid_height:

    # ---- sensor ----
    # cloud_topic is a sensor: the map then clears, forgets and knows what is unseen.
    live_map: false
    # The sensor's width of view, and the elevations of its lower and upper edges.
    # [-90 to 360 degrees]
    # field_of_view:
    # Nearer returns are the vehicle itself. Farther ones only clear the space before them.
    # [0 to 1000 m]
    sensor_range: [0.3, 20.0]
    # The widest gap between neighbouring rays of one scan. [0.2 to 45 degrees]
    sensor_resolution: 3.0
    # The sensor on the vehicle: x, y and z in metres, and roll, pitch and yaw in degrees.
    # [-360 to 360]
    sensor_mount: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    # A direction of view without a return is free to the end of sensor_range.
    trust_no_return: true
    # Width and height of the live map, which follows the sensor and forgets all beyond.
    # [0.01 to 10000 m]
    window: [50.0, 9.6]
    # A cell that no ray has reached for this long is unknown again. 0 never forgets.
    # [0 to 1000000 s]
    forget_after: 120.0
