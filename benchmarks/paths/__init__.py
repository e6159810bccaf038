"""How short the paths are, and how reliably they are found."""
