"""`method="exact"`, from its options to a checked result."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.proof import concluded
from mppdp.exact.routes import master, pricing
from mppdp.exact.routes.bounds import arc_bounds, relaxed_networks
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.relaxation import Relaxation
from mppdp.exact.routes.tree import Tree
from mppdp.exact.solvers.choice import Choice, with_solver
from mppdp.exact.solvers.export import export_model
from mppdp.problem.errors import InputError
from mppdp.problem.instance import Instance
from mppdp.problem.report import Report
from mppdp.problem.result import Result

MAX_REQUESTS = 300
MAX_ARCS = 1_500_000
FEW_LABELS, MANY_LABELS = 2**18, 2**20  # in one pricing, which takes about one second and five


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
        network = Network(start.instance)
        tree = Tree(Relaxation(network, choice.model(), clock), start, arc_bounds(network), gap)
        build_time, stopped_by = clock.elapsed() - began, "proof"
        try:
            _search(tree)
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        except Stopped as stop:
            stopped_by = stop.args[0]
        if export:
            columns = {column.arcs: column for column in tree.columns_of_best()}
            model = choice.model()
            master.build(model, network, list((columns | tree.relaxation.known).values()))
            export_model(model, export)
        facts = gap, stopped_by, choice, clock, tree.relaxation.size, build_time
        result = concluded("exact", tree.best, float(tree.bounds.min()), *facts)
        fewest = min([tree.best.platforms, *np.flatnonzero(tree.bounds < tree.enough).tolist()])
        return dataclasses.replace(result, fleet_bound=fewest)

    return with_solver(solver, work)


def _search(tree: Tree) -> None:
    """Where pricing takes many labels, a relaxed network first makes sure of a good bound."""
    if not tree.best.platforms:
        _fits(tree, tree.start_greedily, MANY_LABELS)
    if _is_tractable(tree):
        return
    for network in relaxed_networks(tree.network):
        relaxation = Relaxation(network, tree.relaxation.solver, tree.relaxation.clock)
        relaxed = Tree(relaxation, tree.best, tree.bounds, tree.gap)
        try:
            if _is_tractable(relaxed):
                break
        finally:
            tree.raise_bounds(relaxed.bounds)
    tree.search()


def _is_tractable(tree: Tree) -> bool:
    """Search the tree, unless pricing shows that this would take very long."""
    return _fits(tree, tree.try_pricing, FEW_LABELS) and _fits(tree, tree.search, MANY_LABELS)


def _fits(tree: Tree, work: Callable[[], None], labels: int) -> bool:
    """Whether the work gets done with no more than so many labels in any pricing."""
    tree.relaxation.pricer.most_labels = min(labels, pricing.MOST_LABELS)
    try:
        work()
    except Stopped as stop:
        if stop.args[0] != "memory":
            raise
        return False
    finally:
        tree.relaxation.pricer.most_labels = pricing.MOST_LABELS
    return True
