"""Models of how PX4 and ArduPilot steer a multirotor from one mission item to the next."""
