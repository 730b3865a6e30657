"""What to make of a plan: why requests are unserved, what swapping saves, and files for others."""
