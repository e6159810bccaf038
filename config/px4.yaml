# Limits that PX4's stock quadrotor in its SIH simulator can follow. docs/flying.md derives your own.
# Written by scripts/write_parameters.py.

/**/gp_planner:
  ros__parameters:
    max_speed: 4.0  # Drag at this speed takes 4 of the 9.8 m/s^2 of MPC_TILTMAX_AIR
    max_climb_speed: 2.0  # Under MPC_Z_VEL_MAX_UP, which is 3
    max_descent_speed: 1.0  # Under MPC_Z_VEL_MAX_DN, which is 1.5
    max_acceleration: 2.0  # With drag, this leaves 3.8 m/s^2 to the controller
    max_jerk: 4.0  # MPC_JERK_AUTO
    max_yaw_rate: 60.0  # MPC_YAWRAUTO_MAX
    objective: "time"  # The quickest flight within these limits
    clearance: 3.0  # The follower's max_tracking_error, and 1 m for the vehicle itself
    min_altitude: 3.0  # Below this, a flight only climbs or descends straight
    escape_clearance: true  # A real vehicle strays, and must still get a plan from there
    time_margin: 2.0  # Our own allowance for being early or late, among hours and traffic

/**/gp_follower:
  ros__parameters:
    braking: 3.0  # MPC_ACC_HOR
    drag: 0.5  # Half of the stock airframe's, so that it also suits one with none
