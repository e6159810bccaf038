# The default limits of a PX4 multicopter in its automatic modes. Each comment names the parameter to compare.
# Written by scripts/write_parameters.py.

/**/gp_planner:
  ros__parameters:
    max_speed: 5.0  # MPC_XY_CRUISE
    max_climb_speed: 3.0  # MPC_Z_V_AUTO_UP
    max_descent_speed: 1.5  # MPC_Z_V_AUTO_DN
    max_acceleration: 3.0  # MPC_ACC_HOR
    max_jerk: 4.0  # MPC_JERK_AUTO
    max_yaw_rate: 60.0  # MPC_YAWRAUTO_MAX
    objective: "time"  # The quickest flight within these limits
    time_margin: 2.0  # Our own allowance for being early or late, among hours and traffic
