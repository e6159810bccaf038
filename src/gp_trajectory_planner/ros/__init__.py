"""The ROS 2 nodes and their clients. Nothing outside this package imports ROS."""
