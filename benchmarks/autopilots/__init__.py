"""Flights on PX4 and ArduPilot, each in its own simulator (SITL)."""
