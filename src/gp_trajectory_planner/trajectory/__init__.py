"""The trajectory optimiser: a B-spline in a safe flight corridor, by an interior-point method.

`optimiser.py` is the entry point. It knows a guide path, a start state, the obstacles and the
objective's weights, and nothing of requests or of the search.
"""
