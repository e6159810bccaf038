# What a follower does with `trajectory`. It is sent on every change, and at 10 Hz between.

uint8 NO_CONTROL=0 # The autopilot does not obey it. A trajectory waits.
uint8 HOLDING=1    # It has nothing to fly, or has flown it to the end.
uint8 STARTING=2   # It arms or takes off, in order to fly the trajectory.
uint8 FOLLOWING=3
uint8 LANDING=4    # It is past the trajectory's end, and not yet on the ground.
uint8 GAVE_UP=5    # It brakes or holds, and will not fly this trajectory. A new one may follow.
uint8 TAKEN_OVER=6 # A pilot or a failsafe took control from it. The change to this state ends the goal.

std_msgs/Header header
uint8 state
string cause
builtin_interfaces/Time trajectory_stamp # Of the `trajectory` that this speaks of.
float64 delay # Seconds by which its clock is behind that stamp, as it began late or slowed down.
