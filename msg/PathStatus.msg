# Whether the path on the `path` topic can be flown.

uint8 NO_PATH=0    # Nothing has been planned yet.
uint8 VALID=1      # What is still to be flown has passed the exact check on the newest indexed map.
uint8 WITHDRAWN=2  # A new map or another flight cut the path, or it is off schedule. It is now empty.
uint8 REPLANNING=3 # As WITHDRAWN, while the node looks for another.

# What `trajectory` holds while the path is withdrawn.
uint8 NO_STOP=0      # Nothing: the vehicle is at rest, or there is no odometry.
uint8 STOP_CLEAR=1   # A stop that has passed the exact check.
uint8 STOP_HARDEST=2 # The hardest braking. No stop passed the check.

std_msgs/Header header
uint8 state
uint16 error_code # A PlanPath code: why there is no path. 0 with NO_PATH and VALID.
string message
Breach[] breaches # Where the withdrawn path was cut.
uint8 stop
