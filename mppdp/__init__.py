"""The multi-purpose pickup and delivery problem: platforms that swap their modules.

    import mppdp
    result = mppdp.solve(mppdp.example())
    mppdp.views.plot_routes(result)

The public interface is what `__all__` lists here, in `mppdp.alns`, `mppdp.exact` and `mppdp.views`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from mppdp._version import __version__
from mppdp.io.files import example, read, write
from mppdp.problem.checker import check
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.parts import Costs, Depot, Fleet, Location, Request, ServiceDepot, Visit
from mppdp.problem.report import Report
from mppdp.problem.result import Result
from mppdp.problem.solution import Route, Solution, dropoff, pickup, swap
from mppdp.solving import solve

if TYPE_CHECKING:
    from mppdp import alns, exact, views
else:

    def __getattr__(name: str) -> object:
        """Import the heavy parts, which need Numba and Matplotlib, when first used."""
        if name in ("alns", "exact", "views"):
            return _import_module(f"mppdp.{name}")
        raise AttributeError(f"module 'mppdp' has no attribute {name!r}")


__all__ = [
    "Costs",
    "Depot",
    "Fleet",
    "InputError",
    "Instance",
    "Location",
    "Report",
    "Request",
    "Result",
    "Route",
    "ServiceDepot",
    "Solution",
    "Visit",
    "__version__",
    "alns",
    "check",
    "dropoff",
    "exact",
    "example",
    "pickup",
    "read",
    "solve",
    "swap",
    "views",
    "write",
]
