"""The flight in the node: messages become the state machine's events, and its commands messages."""
