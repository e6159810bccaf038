# A zone: a footprint between a floor and a ceiling. Metres, in the frame of its BarrierMap.

string id             # Names the zone in messages. Need not be unique.
float64[] outline     # Corners as x0, y0, x1, y1, ... At least three, either way round, closed or not.
Ring[] holes
float64 floor -1.0e9  # The default, like -inf, is unbounded.
float64 ceiling 1.0e9 # The default, like inf, is unbounded.
float64 cost          # 0 forbids the zone. Above 0 it may be crossed, at this cost per metre.

# Hours count only for a plan with a departure. With none given here, the zone is always active.
string active_from    # ISO 8601 with a time zone, as in 2027-05-01T12:00:00Z. Empty leaves this end open.
string active_until
Period[] periods      # In place of those two: several periods, or daily hours.
