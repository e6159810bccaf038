"""Tours of stops: the order against a routing solver's, and the growth of the work."""
