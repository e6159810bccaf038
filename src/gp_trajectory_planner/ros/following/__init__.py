"""Flying the published trajectory safely, through MAVROS or in the simulation."""
