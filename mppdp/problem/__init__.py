"""The problem: instances, solutions, and the one checker that prices every plan."""
