# Limits that ArduPilot's stock quadrotor in its SITL can follow. docs/flying.md derives your own.
# Written by scripts/write_parameters.py.

/**/gp_planner:
  ros__parameters:
    max_speed: 6.0  # The airframe reaches about 10 at its tilt limit, ANGLE_MAX
    max_climb_speed: 1.5  # Under WPNAV_SPEED_UP, which is 2.5 m/s
    max_descent_speed: 1.0  # Under WPNAV_SPEED_DN, which is 1.5 m/s
    max_acceleration: 1.5  # Guided mode allows 2.5 m/s^2 (WPNAV_ACCEL), and 1 upwards
    max_jerk: 2.0  # Under PSC_JERK_XY, which is 5
    max_yaw_rate: 45.0  # Under ATC_SLEW_YAW, which is 60 degrees a second
    objective: "time"  # The quickest flight within these limits
    clearance: 3.0  # The follower's max_tracking_error, and 1 m for the vehicle itself
    min_altitude: 3.0  # Below this, a flight only climbs or descends straight
    escape_clearance: true  # A real vehicle strays, and must still get a plan from there
    time_margin: 2.0  # Our own allowance for being early or late, among hours and traffic

/**/gp_follower:
  ros__parameters:
    braking: 2.0  # Under WPNAV_ACCEL
