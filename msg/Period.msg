# A time in which a zone is active. Every time is ISO 8601 text, with its time zone.

string active_from   # As in 2027-05-01T12:00:00Z. Empty leaves this end open.
string active_until
string daily_from    # As in 17:00Z. Empty: all day, every day.
string daily_until   # If no later than daily_from, on the next day.
string[] days        # Some of MON to SUN, on which the daily hours begin. Empty: every day.
