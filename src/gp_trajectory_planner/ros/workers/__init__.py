"""The node's worker processes, and what runs in them."""
