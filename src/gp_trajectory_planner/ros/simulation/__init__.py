"""A quadrotor in headless Gazebo that flies what the planner publishes."""
