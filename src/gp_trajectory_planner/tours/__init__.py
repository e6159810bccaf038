"""Flights by way of stops: their order, and the stages from one rest to the next."""
