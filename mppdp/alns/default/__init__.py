"""What our own search adds to the paper's. `search.py` gives the course of a run."""
