"""The strong formulation: choose among whole routes, which are generated as they are needed."""
