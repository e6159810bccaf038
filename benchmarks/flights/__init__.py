"""How quick and thrifty the flights are, on still maps and among traffic."""
