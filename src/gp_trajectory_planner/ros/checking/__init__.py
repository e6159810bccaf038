"""The exact check as the node asks for it, and the odometry and traffic that it goes by."""
