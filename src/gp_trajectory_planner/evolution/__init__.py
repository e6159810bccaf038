"""Expression trees, their compiled evaluation, and the loop that evolves them."""
