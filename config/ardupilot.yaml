# The default limits of ArduPilot's Copter. Each comment names the parameter to compare.
# Written by scripts/write_parameters.py.

/**/gp_planner:
  ros__parameters:
    max_speed: 10.0  # WPNAV_SPEED, in cm/s
    max_climb_speed: 2.5  # WPNAV_SPEED_UP, in cm/s
    max_descent_speed: 1.5  # WPNAV_SPEED_DN, in cm/s
    max_acceleration: 2.5  # WPNAV_ACCEL, in cm/s^2. Raise WPNAV_ACCEL_Z (100) to match
    max_jerk: 1.0  # WPNAV_JERK
    max_yaw_rate: 60.0  # ATC_SLEW_YAW, in hundredths of a degree a second
    objective: "time"  # The quickest flight within these limits
    time_margin: 2.0  # Our own allowance for being early or late, among hours and traffic
