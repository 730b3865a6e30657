"""Reading and writing files: JSON, and the published pickup and delivery benchmarks."""
