"""The multi-purpose pickup and delivery problem: platforms that swap their modules.

For example::

    import mppdp
    result = mppdp.solve(mppdp.example())
    mppdp.views.plot_routes(result)

The public interface is what `__all__` lists here, and in the parts that it names.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from mppdp._version import __version__
from mppdp.analysis.comparing import Comparison, compare
from mppdp.analysis.explaining import explain
from mppdp.analysis.exporting import export
from mppdp.io.formats import example, read, write
from mppdp.io.roads import with_roads
from mppdp.io.tables.read_tables import read_tables
from mppdp.io.tables.write_tables import to_tables, write_tables
from mppdp.io.variants import vrp
from mppdp.problem.checker import check
from mppdp.problem.errors import InputError, InputWarning
from mppdp.problem.instance import Instance
from mppdp.problem.parts import (
    Costs,
    Depot,
    Fleet,
    Location,
    PlatformType,
    Request,
    ServiceDepot,
    Visit,
)
from mppdp.problem.report import Report
from mppdp.problem.result import Result
from mppdp.problem.solution import Route, Solution, dropoff, pickup, swap
from mppdp.solving import solve

if TYPE_CHECKING:
    from mppdp import alns, course, exact, experiments, views, widgets
else:

    def __getattr__(name: str) -> object:
        """Import the heavy parts, which need Numba and Matplotlib, when first used."""
        if name in ("alns", "course", "exact", "experiments", "views", "widgets"):
            return _import_module(f"mppdp.{name}")
        raise AttributeError(f"module 'mppdp' has no attribute {name!r}")


__all__ = [
    "Comparison",
    "Costs",
    "Depot",
    "Fleet",
    "InputError",
    "InputWarning",
    "Instance",
    "Location",
    "PlatformType",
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
    "compare",
    "course",
    "dropoff",
    "exact",
    "example",
    "experiments",
    "explain",
    "export",
    "pickup",
    "read",
    "read_tables",
    "solve",
    "swap",
    "to_tables",
    "views",
    "vrp",
    "widgets",
    "with_roads",
    "write",
    "write_tables",
]
