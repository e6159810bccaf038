"""OpenStreetMap: `pbf` and `text` fill an extract, and `outlines` makes features of it."""
