"""The demo: a flight across central Helsinki. README.md beside this file credits the map."""

from pathlib import Path

from ..settings import Settings

DEMO_MAP = Path(__file__).with_name("helsinki.geojson")
DEMO_START = (0.0, 0.0, 4.0)  # Senate Square
DEMO_GOAL = (-470.0, 220.0, 4.0)  # Railway Square
# The band lets a path cross roofs of up to four storeys, and sends it round the taller blocks.
DEMO_SETTINGS = Settings(clearance=3.0, min_altitude=3.0, max_altitude=20.0, objective="time")
