# Whether the path on the `path` topic can be flown.

uint8 NO_PATH=0    # Nothing has been planned yet.
uint8 VALID=1      # The path has passed the exact check against the newest indexed map.
uint8 WITHDRAWN=2  # A new map cut the path, or could not be used. The path is now empty.
uint8 REPLANNING=3 # As WITHDRAWN, while auto_replan looks for another.

std_msgs/Header header
uint8 state
uint16 error_code # A PlanPath code: why there is no path. 0 with NO_PATH and VALID.
string message
Breach[] breaches # Where the map cut the withdrawn path.
