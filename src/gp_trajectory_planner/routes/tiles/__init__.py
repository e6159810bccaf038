"""A search that draws nothing at random: the map is cut into tiles, each with few corners."""
