"""What our own search adds to the paper's. `phases.py` gives the course of a run."""
