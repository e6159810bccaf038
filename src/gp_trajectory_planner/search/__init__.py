"""One request from end to end: its legs, their evolution, and the flights that are tried."""
