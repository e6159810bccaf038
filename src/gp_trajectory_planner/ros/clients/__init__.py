"""The other end of the action, for the commands that bring their own ROS graph."""
