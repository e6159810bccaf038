"""The vehicle: the ends of a flight, its headings and its timing."""
