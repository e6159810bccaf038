"""From an order to a checked flight that carries on from the vehicle, and its topics."""
