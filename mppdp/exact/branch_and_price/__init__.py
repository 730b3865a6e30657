"""Branch, cut and price: choose among whole routes, which are generated as they are needed.

`tree` solves each node by `column_generation`, which alternates between `master` and `pricing`.
It then adds `cuts`, or splits the node by `branching`.
"""
