# One reason why a path is unsafe.

uint32 segment # The segment from this pose to the next, counted from 0.
string zone    # The barrier's id. Empty where no zone is at fault.
string reason
