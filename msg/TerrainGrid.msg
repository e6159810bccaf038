# Ground heights in metres, bilinear between cell centres.
# Nothing flies beyond the outermost centres, or beside a cell without data.

float64 origin_x  # The centre of the south-west cell.
float64 origin_y
float64 spacing_x # From one centre to the next. Above 0.
float64 spacing_y
uint32 columns
float64[] heights # Row by row from the south, each from the west. NaN marks a cell without data.
