"""A plan in arrays, and the compiled kernels that change it. It knows of no search."""
