"""Maps on topics: their sources, conversions and store."""
