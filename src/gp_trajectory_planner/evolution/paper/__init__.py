"""Method `paper`: Kotze, Hildemann, Santos and Granell (2024), doi:10.3390/ijgi13080295.

`trees` holds the primitives, `curve` turns a tree into a path, `scoring` and `validators` judge
the path, and `method` breeds the next generation.
"""
