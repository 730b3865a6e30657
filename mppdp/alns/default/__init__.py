"""What our own search adds to the paper's. `search.py` here is the place to begin reading."""
