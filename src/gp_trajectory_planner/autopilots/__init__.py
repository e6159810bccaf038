"""PX4 and ArduPilot: their local frames, their commands, and the MAVLink link to them."""
