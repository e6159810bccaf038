"""A* over a quadtree's tiles, which finds narrow gaps on maps with very many corners.

| Term | Meaning |
|---|---|
| tile | A leaf of the quadtree, seen from above, with the walls near it (`tiling.py`) |
| level | One of 64 heights; a set of levels is one word of bits (`levels.py`) |
| vertex | An x, y point in a tile, beside a corner or in a gap (`vertices.py`) |
| portal | A vertex on the side between two tiles (`portals.py`) |
| interval | A run of free levels above a vertex: one node of the search |
| edge | A straight line between two vertices of one tile, at levels where it is clear |

A route's heights are the taut line through its edges' intervals (`funnel.py`).
"""
