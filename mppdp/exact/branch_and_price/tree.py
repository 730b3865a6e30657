"""`method="exact"`: branch and bound, with each bound found by column generation and cuts."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from mppdp.exact.branch_and_price import branching, heuristics, pricing
from mppdp.exact.branch_and_price.arrays import EXACT
from mppdp.exact.branch_and_price.bounds import arc_bounds, relaxed_networks
from mppdp.exact.branch_and_price.branching import TreeNode
from mppdp.exact.branch_and_price.column_generation import ColumnGeneration, shares_of_cost
from mppdp.exact.branch_and_price.cuts import CUTS_PER_ROUND, MOST_CUTS, violated_cuts
from mppdp.exact.branch_and_price.master import Column, Duals, Master, integer_master, linking_rows
from mppdp.exact.branch_and_price.network import Array, Network
from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.optimality import allowed_gap, exact_result, rounding
from mppdp.exact.solvers.base import export_model
from mppdp.exact.solvers.choice import Choice, with_solver
from mppdp.problem.checker import check
from mppdp.problem.errors import InputError, refuse
from mppdp.problem.instance import Instance
from mppdp.problem.parts import PAPER_PRICES
from mppdp.problem.report import Report
from mppdp.problem.result import Result
from mppdp.problem.rules import variant_rules
from mppdp.problem.solution import Route, Solution

MAX_REQUESTS = 300
MAX_ARCS = 1_500_000
FEW_LABELS = 2**18  # in one pricing, which then takes about a second
MANY_LABELS = 2**20  # and about five
FIRST_TURNS = 4
MOST_SLOWING = 1.3  # the factor by which cuts may multiply the labels, before no more are added
LEAST_GAIN = 0.05  # of the gap, for a round of cuts to be followed by another

Search = Callable[[], Report]


def branch_and_price(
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
        generation = ColumnGeneration(network, choice.model(), clock)
        tree = Tree(generation, start, arc_bounds(network), gap)
        build_time = clock.elapsed() - began
        stopped_by = "proof"
        try:
            _search(tree, search_longer)
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        except Stopped as stop:
            stopped_by = stop.args[0]
        if export:
            columns = {column.arcs: column for column in tree.columns_of_best()}
            model = choice.model()
            integer_master(model, network, list((columns | generation.known).values()))
            export_model(model, export)
        bound = float(tree.bounds.min())
        size = generation.size
        result = exact_result(
            "exact", tree.best, bound, gap, stopped_by, choice, clock, size, build_time
        )
        return dataclasses.replace(result, fleet_bound=tree.fleet_bound)

    return with_solver(solver, work)


def refuse_unsuited(instance: Instance) -> None:
    """Say at once what could never be solved."""
    instead = "use method 'alns', or 'exhaustive' for a tiny instance"
    refuse(f"{key}: method 'exact' has no such rule; {instead}" for key in variant_rules(instance))
    if instance.fleet.reuse_modules and instance.service_depots:
        raise InputError(f"fleet.reuse_modules: method 'exact' cannot price reuse; {instead}")
    n = len(instance.requests)
    service_depots = len(instance.service_depots)
    per_pair = sum(4 + service_depots * own.swaps for own in instance.specifications)
    arcs = n * n * per_pair + 2 * n * len(instance.depots) * len(instance.specifications)
    if n > MAX_REQUESTS or arcs > MAX_ARCS:
        raise InputError(
            f"method 'exact' takes at most {MAX_REQUESTS} requests and {MAX_ARCS:,} arcs, and this "
            f"instance has {n:,} requests and up to {arcs:,} arcs; use method 'alns'"
        )


class Tree:
    """A search under way. `best` and `bounds` hold at every moment.

    On a relaxed network it finds no plans, and stops once the counts of `by_counts` are whole.
    """

    def __init__(
        self, generation: ColumnGeneration, start: Report, bounds: Array, gap: float | None
    ) -> None:
        self.generation = generation
        self.network = generation.network
        self.best = start
        self.gap = gap
        self.closed = np.full(bounds.shape, math.inf)  # the least bounds of the closed nodes
        self.open = self._roots(bounds)
        self.labels_without_cuts = 0
        self.solved = 0  # linear relaxations whose counts were whole

    @property
    def bounds(self) -> Array:
        """By number of unserved requests, and of platforms: no plan costs less."""
        return np.min([self.closed, *(node.bounds for node in self.open)], axis=0)

    @property
    def allowed(self) -> float:
        """The gap that may be left, in euros."""
        return allowed_gap(self.best, self.gap)

    @property
    def cutoff(self) -> float:
        """A node with this bound holds no plan that is better by more than the gap."""
        return self.best.objective - self.allowed - rounding(self.best.objective) / 2

    @property
    def fleet_bound(self) -> int:
        """No cheaper plan that serves as many requests as the best has fewer platforms."""
        is_open = (self._of_smaller_fleets(self.bounds) < self.cutoff).any(axis=0)
        return int(np.append(is_open, True).argmax())

    def take(self, routes: Iterable[Route]) -> None:
        """Take a plan from elsewhere, if it is better. With another fleet, branch anew."""
        before = self.best.platforms, len(self.best.unserved)
        if self._offer(list(routes)) and before != (self.best.platforms, len(self.best.unserved)):
            self.open = self._roots(self.bounds)

    def try_pricing(self) -> None:
        """Price once at the first guess of the duals, which shows how many labels it takes."""
        if self.bounds.min() < self.cutoff:
            root = self.open[0]
            duals = Duals(root.duals, 0, None)
            _, bounds = self.generation.price(root, Master(self.network, root.rows), duals, EXACT)
            self.raise_bounds(bounds)

    def raise_bounds(self, bounds: Array) -> None:
        """Take in bounds that hold for all plans."""
        for node in self.open:
            node.bounds = np.maximum(node.bounds, bounds)

    def search(self, turns: int | None = None) -> None:
        """Work on one node after another, for so many turns or until all are closed."""
        for order in islice(cycle((self._by_bound, self._by_depth)), turns):
            if not self.open:
                return
            order()
            node = self.open[-1]
            children = self._children(node)
            if not children:
                self.closed = np.minimum(self.closed, node.bounds)
            self.open[-1:] = children

    def columns_of_best(self) -> list[Column]:
        """The best plan's routes."""
        columns = []
        instance = self.network.instance
        penalties = instance.costs.unserved * self.network.n
        for route in self.best.solution.routes:
            terms = check(instance, Solution([route])).cost_terms
            alone = sum(terms[name] for name in PAPER_PRICES)
            columns.append(Column(self.network.arcs_of(route), alone - penalties))
        return columns

    def _roots(self, bounds: Array) -> list[TreeNode]:
        """Where platforms have a price, the first question is whether fewer would do.

        The first guess at the duals is that each request bears an equal share of the running cost.
        """
        rows = list(linking_rows(self.network))
        costs = self.network.instance.costs
        duals = np.zeros(self.network.n + len(rows))
        duals[: self.network.n] = max(costs.unserved - shares_of_cost(self.best)[0], 0)
        columns = [] if self.network.is_relaxed else self.columns_of_best()
        self.generation.known |= {column.arcs: column for column in columns}
        root = TreeNode(rows, bounds, duals, columns)
        if not any(own.first_trip for own in self.network.types):
            return [root]
        fewer, others = branching.by_number(root, branching.PLATFORMS, self.best.platforms - 1)
        return [*branching.by_number(fewer, branching.UNSERVED, len(self.best.unserved)), others]

    def _by_bound(self) -> None:
        """Put the lowest bound last, and so next. Smaller fleets go before all others."""
        self.open.sort(key=lambda node: -node.bound)
        self.open.sort(key=lambda n: -self._of_smaller_fleets(n.bounds).min(initial=self.cutoff))

    def _by_depth(self) -> None:
        """Of those within the gap of the lowest bound, the deepest is nearest to a plan."""
        near = min(node.bound for node in self.open) + self.allowed
        self.open.sort(key=lambda node: (-max(node.bound, near), len(node.rows)))

    def _of_smaller_fleets(self, bounds: Array) -> Array:
        return bounds[: len(self.best.unserved) + 1, : self.best.platforms]

    def _children(self, node: TreeNode) -> list[TreeNode]:
        """Solve a node, with as many rounds of cuts as pay. A closed one has no children."""
        before = -math.inf
        while self.generation.solve(node, self.best, self.cutoff):
            if node.bound >= self.cutoff:
                return []
            if children := branching.by_counts(self.network, node):
                return children
            if self.network.is_relaxed:
                return self._split_off_smaller_fleets(node)
            if self._finds_a_better_plan(node):
                continue  # the gap is smaller now, so column generation has to go further
            gain = node.bound - before
            before = node.bound
            if gain < LEAST_GAIN * (self.cutoff - node.bound) or not self._add_cuts(node):
                return self._split_or_take(node)
        return [node]  # it has paused, as another may have the lowest bound by now

    def _split_off_smaller_fleets(self, node: TreeNode) -> list[TreeNode]:
        """The LP's fleet is settled. A smaller one may well be ruled out by an LP of its own."""
        platforms = round(node.lp.lambdas.sum())
        if (self._of_smaller_fleets(node.bounds)[:, :platforms] < self.cutoff).any():
            return branching.by_number(node, branching.PLATFORMS, platforms - 1)
        return []

    def _split_or_take(self, node: TreeNode) -> list[TreeNode]:
        if children := branching.by_arc_flows(self.network, node):
            return children
        # With a new best plan, the node's bound may have been left too far short of it.
        is_better = self._offer(heuristics.chosen(self.network, node.columns, node.lp.lambdas))
        return [node] if is_better else []

    def _finds_a_better_plan(self, node: TreeNode) -> bool:
        """Among the known routes; and ever more rarely, as that takes time from the bound."""
        self.solved += 1
        if math.isqrt(self.solved) ** 2 != self.solved:
            return False
        gap = self.allowed / self.best.objective / 4
        return self._offer(heuristics.best_of_known_routes(self.generation, node, gap))

    def _add_cuts(self, node: TreeNode) -> bool:
        """Add violated cuts in place of those that have no dual, and say whether there were any."""
        network = self.network
        n = self.network.n
        labels = self.generation.pricer.last_labels[EXACT]
        if not node.cuts:
            self.labels_without_cuts = labels
        if labels > max(MOST_SLOWING * self.labels_without_cuts, pricing.CHEAP_LABELS):
            return False
        kept = list(node.active_cuts(node.lp.duals))
        served = Master(network, []).coefficients([column.arcs for column in node.columns])
        room = min(CUTS_PER_ROUND, MOST_CUTS - len(kept))
        new = violated_cuts(served, node.lp.lambdas, network.nodes.closes[n : 2 * n], room)
        if new:
            node.cuts = kept + new
        return bool(new)

    def _offer(self, routes: list[Route]) -> bool:
        """Take the plan if it is the best so far."""
        report = check(self.network.instance, Solution(routes))
        if is_better := report.objective < self.best.objective:
            self.best = report
        return is_better


def _search(tree: Tree, search_longer: Search | None) -> None:
    """Where a proof is not soon found, look for a better plan. Where pricing takes many labels,
    first make sure of a good bound on a relaxed network."""
    if not tree.best.platforms:
        _fits(tree, lambda: tree.take(heuristics.greedy_routes(tree.generation)), MANY_LABELS)
    is_tractable = _is_tractable(tree, FIRST_TURNS)
    if tree.bounds.min() < tree.cutoff and search_longer:
        tree.take(search_longer().solution.routes)
    if not (is_tractable and _fits(tree, tree.search, MANY_LABELS)):
        _relax(tree)
        tree.search()


def _relax(tree: Tree) -> None:
    """Raise the bounds by the tightest relaxation that can be searched."""
    for network in relaxed_networks(tree.network):
        generation = ColumnGeneration(network, tree.generation.solver, tree.generation.clock)
        relaxed = Tree(generation, tree.best, tree.bounds, tree.gap)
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
    tree.generation.pricer.most_labels = min(labels, pricing.MOST_LABELS)
    try:
        work()
    except Stopped as stop:
        if stop.args[0] != "memory":
            raise
        return False
    finally:
        tree.generation.pricer.most_labels = pricing.MOST_LABELS
    return True
