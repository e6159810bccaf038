"""The real nodes over DDS: latency, soak runs and flights in Gazebo."""
