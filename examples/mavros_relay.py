"""Streams the planner's `trajectory` to MAVROS, one setpoint at a time. See docs/flying.md.

    python3 mavros_relay.py --ros-args -r odom:=/mavros/local_position/odom

This is the `mavros_follower` node, except that it also flies where `mavros_msgs` is missing.
"""

from gp_trajectory_planner.ros.following.mavros_node import main

if __name__ == "__main__":
    main("mavros_relay", trusting=True)
