# A zone: a footprint between a floor and a ceiling. Metres, in the frame of its BarrierMap.

string id             # Names the zone in messages. Need not be unique.
float64[] outline     # Corners as x0, y0, x1, y1, ... At least three, either way round, closed or not.
Ring[] holes
float64 floor -1.0e9  # The default, like -inf, is unbounded.
float64 ceiling 1.0e9 # The default, like inf, is unbounded.
float64 cost          # 0 forbids the zone. Above 0 it may be crossed, at this cost per metre.
