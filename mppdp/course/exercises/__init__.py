"""The checks of the code exercises, by topic. Reading one gives its answer away."""
