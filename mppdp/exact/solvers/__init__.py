"""Four solvers behind the few calls of gurobipy that our models use."""
