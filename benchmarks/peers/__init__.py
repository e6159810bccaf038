"""The other planners that ours is measured against."""
