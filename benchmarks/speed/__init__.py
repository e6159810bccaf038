"""How planning time grows with the population and the map."""
