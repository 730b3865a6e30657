"""The compiled parts of the search: pricing routes, and finding and making insertions."""
