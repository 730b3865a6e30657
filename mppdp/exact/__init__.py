"""The exact methods. `mppdp.solve` runs them; what is here shows the printed model go wrong."""

from mppdp.exact.paper.model import REPAIRS, solve_unrepaired

__all__ = ["REPAIRS", "solve_unrepaired"]
