"""A flight from its goal to its end: the state machine and the progress. This holds no ROS."""
