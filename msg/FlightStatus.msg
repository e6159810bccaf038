# The flight's state, its cause and its progress. Only a live goal moves the vehicle.

uint8 IDLE=0     # There has been no goal.
uint8 PLANNING=1 # A goal waits for its first flight.
uint8 FLYING=2   # The vehicle is to follow `trajectory`, holds included.
uint8 BLOCKED=3  # It brakes or hovers, and the goal is kept.
uint8 PAUSED=4   # It brakes or hovers, until `resume`.
uint8 ARRIVED=5  # The goal has ended: the vehicle is there.
uint8 ABORTED=6  # The goal has ended otherwise.

std_msgs/Header header
uint8 state
uint16 error_code # A PlanPath code: why it is BLOCKED or ABORTED. Otherwise 0.
string cause
float64 distance_remaining # Metres, along the last flight that was planned.
builtin_interfaces/Duration estimated_time_remaining
int16 number_of_poses_remaining

# For followers.
builtin_interfaces/Time trajectory_stamp # Of the `trajectory` that this speaks of. No two share a stamp.
uint32 goal_number # Rises with each goal that gets a flight.
bool has_set_out   # The vehicle has begun to fly this goal.
float64 max_delay  # Seconds by which a follower may fall behind the trajectory. Infinite off a timetable.
