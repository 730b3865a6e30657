"""Branch, cut and price: branch and bound, with each bound found by column generation and cuts."""

import math

import numpy as np

from mppdp.exact.proof import allowed_gap, rounding
from mppdp.exact.routes import branching, master, plans
from mppdp.exact.routes.branch import Branch
from mppdp.exact.routes.cuts import violated_cuts
from mppdp.exact.routes.labels import EXACT, MOST_CUTS
from mppdp.exact.routes.master import Column, Master
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.relaxation import Relaxation, shares_of_cost
from mppdp.exact.routes.restricted import Duals
from mppdp.problem.checker import check
from mppdp.problem.report import Report
from mppdp.problem.solution import Route, Solution

CUTS_PER_ROUND = 30
LEAST_GAIN = 0.05  # of the gap, for a round of cuts to be followed by another


class Tree:
    """A search under way. `best` and `bounds` hold at every moment.

    On a relaxed network it finds no plans, and stops once the totals are whole.
    """

    def __init__(
        self, relaxation: Relaxation, start: Report, bounds: Array, gap: float | None
    ) -> None:
        self.relaxation = relaxation
        self.network = relaxation.network
        self.best = start
        self.gap = gap
        self.closed = np.full(len(bounds), math.inf)  # the least bounds of the closed branches
        self.open = self._roots(bounds)
        self.branches = 0

    @property
    def bounds(self) -> Array:
        """By number of platforms: no plan costs less."""
        return np.min([self.closed, *(branch.bounds for branch in self.open)], axis=0)

    @property
    def allowed(self) -> float:
        """The gap that may be left, in euros."""
        return allowed_gap(self.best, self.gap)

    @property
    def enough(self) -> float:
        """A branch with this bound holds no plan that is better by more than the gap."""
        return self.best.objective - self.allowed - rounding(self.best.objective) / 2

    def start_greedily(self) -> None:
        """Make a first plan."""
        routes: list[Route] = []
        for route in plans.greedy_routes(self.relaxation):
            self._offer(routes := [*routes, route])
        self.open = self._roots(self.bounds)

    def try_pricing(self) -> None:
        """Price once at the first guess of the duals, which shows how many labels it takes."""
        if self.bounds.min() < self.enough:
            root = self.open[0]
            duals = Duals(root.duals, 0, None)
            _, bounds = self.relaxation.price(root, Master(self.network, root.rows), duals, EXACT)
            self.raise_bounds(bounds)

    def raise_bounds(self, bounds: Array) -> None:
        """Take in bounds that hold for all plans."""
        for branch in self.open:
            branch.bounds = np.maximum(branch.bounds, bounds)

    def search(self) -> None:
        """Work on the branch with the lowest bound, until every branch is closed.

        Of those within the gap of the lowest, the deepest goes first: it is nearest to a plan.
        """
        while self.open:
            near = min(branch.bound for branch in self.open) + self.allowed
            self.open.sort(key=lambda branch: (-max(branch.bound, near), len(branch.rows)))
            children = self._children(branch := self.open[-1])
            if not children:
                self.closed = np.minimum(self.closed, branch.bounds)
            self.open[-1:] = children

    def columns_of_best(self) -> list[Column]:
        """The best plan's routes."""
        columns, instance = [], self.network.instance
        for route in self.best.solution.routes:
            alone = check(instance, Solution([route])).objective
            columns.append(Column(self.network.arcs_of(route), alone - self.relaxation.constant))
        return columns

    def _roots(self, bounds: Array) -> list[Branch]:
        """Where platforms have a price, the first question is whether fewer would do.

        The first guess at the duals is that each request bears an equal share of the running cost.
        """
        rows, costs = list(master.rules(self.network)), self.network.instance.costs
        duals = np.zeros(self.network.n + len(rows))
        duals[: self.network.n] = max(costs.unserved - shares_of_cost(self.best)[0], 0)
        columns = [] if self.network.is_relaxed else self.columns_of_best()
        self.relaxation.known |= {column.arcs: column for column in columns}
        root = Branch(rows, bounds, duals, columns)
        is_priced = costs.platform + costs.module > 0
        return branching.by_fleet(root, self.best.platforms - 1) if is_priced else [root]

    def _children(self, branch: Branch) -> list[Branch]:
        """Solve a branch, with as many rounds of cuts as pay. A closed one has no children."""
        before = -math.inf
        while self.relaxation.solve(branch, self.best, self.enough):
            if branch.bound >= self.enough:
                return []
            children = branching.by_totals(self.network, branch)
            if children or self.network.is_relaxed:
                return children
            gain, before = branch.bound - before, branch.bound
            if gain < LEAST_GAIN * (self.enough - branch.bound) or not self._add_cuts(branch):
                return self._split_or_take(branch)
        return [branch]  # it has paused, as another may have the lowest bound by now

    def _split_or_take(self, branch: Branch) -> list[Branch]:
        self.branches += 1
        if children := branching.by_details(self.network, branch):
            if self.branches.bit_count() == 1:  # ever more rarely
                gap = self.allowed / self.best.objective / 4
                self._offer(plans.combined(self.relaxation, branch, gap))
            return children
        # With a new best plan, the branch's bound may have been left too far short of it.
        is_better = self._offer(plans.chosen(self.network, branch.columns, branch.shares))
        return [branch] if is_better else []

    def _add_cuts(self, branch: Branch) -> bool:
        """Add violated cuts in place of those that have no dual, and say whether there were any."""
        network, n = self.network, self.network.n
        kept = [cut for cut, dual in zip(branch.cuts, branch.cut_duals, strict=True) if dual > 0]
        served = Master(network, []).coefficients([column.arcs for column in branch.columns])
        room = min(CUTS_PER_ROUND, MOST_CUTS - len(kept))
        new = violated_cuts(served, branch.shares, network.nodes.closes[n : 2 * n], room)
        branch.cuts = kept + new if new else branch.cuts
        return bool(new)

    def _offer(self, routes: list[Route]) -> bool:
        """Take the plan if it is the best so far."""
        report = check(self.network.instance, Solution(routes))
        if is_better := report.objective < self.best.objective:
            self.best = report
        return is_better
