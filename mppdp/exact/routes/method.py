"""`method="exact"`, from its options to a checked result."""

import dataclasses
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.proof import concluded
from mppdp.exact.routes import master, pricing
from mppdp.exact.routes.bounds import arc_bounds, relaxed_networks
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.plans import greedy_routes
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
FIRST_TURNS = 4

Search = Callable[[], Report]


def refuse_unsuited(instance: Instance) -> None:
    """Say at once what could never be solved."""
    if instance.fleet.reuse_modules and instance.service_depots:
        raise InputError(
            "fleet.reuse_modules: method 'exact' cannot price reuse; use method 'alns', or "
            "'exhaustive' for a tiny instance"
        )
    n, service_depots = len(instance.requests), len(instance.service_depots)
    layers = sum(4 + service_depots * own.swaps for own in instance.specifications)
    arcs = n * n * layers + 2 * n * len(instance.depots) * len(instance.specifications)
    if n > MAX_REQUESTS or arcs > MAX_ARCS:
        raise InputError(
            f"method 'exact' takes at most {MAX_REQUESTS} requests and {MAX_ARCS:,} arcs, and this "
            f"instance has {n:,} requests and up to {arcs:,} arcs; use method 'alns'"
        )


def solve_by_routes(
    start: Report,
    search_longer: Search | None,
    solver: str,
    gap: float | None,
    clock: Clock,
    export: Path | None,
) -> Result:
    """Improve on the `start` plan until it is proven to be within the gap."""

    def work(choice: Choice) -> Result:
        began = clock.elapsed()
        network = Network(start.instance)
        tree = Tree(Relaxation(network, choice.model(), clock), start, arc_bounds(network), gap)
        build_time, stopped_by = clock.elapsed() - began, "proof"
        try:
            _search(tree, search_longer)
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
        return dataclasses.replace(result, fleet_bound=tree.fleet_bound)

    return with_solver(solver, work)


def _search(tree: Tree, search_longer: Search | None) -> None:
    """Where a proof is not soon found, look for a better plan. Where pricing takes many labels,
    first make sure of a good bound on a relaxed network."""
    if not tree.best.platforms:
        _fits(tree, lambda: tree.take(greedy_routes(tree.relaxation)), MANY_LABELS)
    is_tractable = _is_tractable(tree, FIRST_TURNS)
    if tree.bounds.min() < tree.enough and search_longer:
        tree.take(search_longer().solution.routes)
    if not (is_tractable and _fits(tree, tree.search, MANY_LABELS)):
        _relax(tree)
        tree.search()


def _relax(tree: Tree) -> None:
    """Raise the bounds by the tightest relaxation that can be searched."""
    for network in relaxed_networks(tree.network):
        relaxation = Relaxation(network, tree.relaxation.solver, tree.relaxation.clock)
        relaxed = Tree(relaxation, tree.best, tree.bounds, tree.gap)
        try:
            if _is_tractable(relaxed):
                return
        finally:
            tree.raise_bounds(relaxed.bounds)


def _is_tractable(tree: Tree, turns: int | None = None) -> bool:
    """Search the tree, unless pricing shows that this would take very long."""
    search = partial(tree.search, turns)
    return _fits(tree, tree.try_pricing, FEW_LABELS) and _fits(tree, search, MANY_LABELS)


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
