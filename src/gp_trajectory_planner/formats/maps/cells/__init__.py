"""From the cells of a grid to zones that cover exactly those cells."""
