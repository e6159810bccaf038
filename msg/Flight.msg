# Where one vehicle or moving obstacle will be. It replaces any earlier Flight with the same name.
# It flies straight from position to position, waits at the first before, and stays at the last after.

std_msgs/Header header # When this flight was decided. A stamp of 0 is the time of arrival.
string vehicle
float64[] times        # Seconds after the stamp, rising. None at all: the vehicle has left the sky.
float64[] positions    # x0, y0, z0, x1, y1, z1, ... in metres, one for each time.
bool gives_way         # Its planner will replan for a flight decided earlier. Trackers leave it false.
bool lands             # It is gone from the sky after its last position, and blocks nothing.
