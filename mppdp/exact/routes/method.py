"""`method="exact"`, from its options to a checked result."""

from pathlib import Path

from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.proof import concluded
from mppdp.exact.routes import master
from mppdp.exact.routes.tree import Tree
from mppdp.exact.solvers.choice import Choice, with_solver
from mppdp.exact.solvers.export import export_model
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result

MAX_REQUESTS = 63  # a set of requests is the bits of one whole number
MAX_ARCS = 300_000


def refuse_oversize(instance: Instance) -> None:
    """Say at once what could never be solved."""
    n, service_depots = len(instance.requests), len(instance.service_depots)
    arcs = n * n * (4 + service_depots) + 2 * n * len(instance.depots)
    if n > MAX_REQUESTS or arcs > MAX_ARCS:
        raise InputError(
            f"method 'exact' takes at most {MAX_REQUESTS} requests and {MAX_ARCS:,} arcs, and this "
            f"instance has {n:,} requests and up to {arcs:,} arcs; use method 'alns'"
        )


def solve_by_routes(
    start: Report, solver: str, gap: float | None, clock: Clock, export: Path | None
) -> Result:
    """Improve on the `start` plan until it is proven to be within the gap."""

    def work(choice: Choice) -> Result:
        began = clock.elapsed()
        tree, stopped_by = Tree(start, choice.model, clock, gap), "proof"
        build_time = clock.elapsed() - began
        try:
            tree.search()
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        except Stopped as stop:
            stopped_by = stop.args[0]
        if export:
            columns = {column.arcs: column for column in tree.columns_of_best()}
            model = choice.model()
            master.build(model, tree.network, list((columns | tree.relaxation.known).values()))
            export_model(model, export)
        facts = tree.relaxation.size, build_time
        return concluded("exact", tree.best, tree.bound, gap, stopped_by, choice, clock, *facts)

    return with_solver(solver, work)
