"""Branch, cut and price: branch and bound, with each bound found by column generation and cuts."""

import math
from collections.abc import Iterable
from itertools import cycle, islice

import numpy as np

from mppdp.exact.proof import allowed_gap, rounding
from mppdp.exact.routes import branching, plans
from mppdp.exact.routes.branch import Branch
from mppdp.exact.routes.cuts import violated_cuts
from mppdp.exact.routes.labels import EXACT, MOST_CUTS
from mppdp.exact.routes.master import Column, Master
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.pricing import CHEAP
from mppdp.exact.routes.relaxation import Relaxation, shares_of_cost
from mppdp.exact.routes.restricted import Duals
from mppdp.exact.routes.rules import rules
from mppdp.problem.checker import check
from mppdp.problem.parts import PAPER_PRICES
from mppdp.problem.report import Report
from mppdp.problem.solution import Route, Solution

CUTS_PER_ROUND = 30
MOST_SLOWING = 1.3  # the factor by which cuts may multiply the labels, before no more are added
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
        self.closed = np.full(bounds.shape, math.inf)  # the least bounds of the closed branches
        self.open = self._roots(bounds)
        self.labels_without_cuts = 0
        self.solved = 0  # linear relaxations whose totals were whole

    @property
    def bounds(self) -> Array:
        """By number of unserved requests, and of platforms: no plan costs less."""
        return np.min([self.closed, *(branch.bounds for branch in self.open)], axis=0)

    @property
    def allowed(self) -> float:
        """The gap that may be left, in euros."""
        return allowed_gap(self.best, self.gap)

    @property
    def enough(self) -> float:
        """A branch with this bound holds no plan that is better by more than the gap."""
        return self.best.objective - self.allowed - rounding(self.best.objective) / 2

    @property
    def fleet_bound(self) -> int:
        """No cheaper plan that serves as many requests as the best has fewer platforms."""
        is_open = (self._of_smaller_fleets(self.bounds) < self.enough).any(axis=0)
        return int(np.append(is_open, True).argmax())

    def take(self, routes: Iterable[Route]) -> None:
        """Take a plan from elsewhere, if it is better. With another fleet, branch anew."""
        before = self.best.platforms, len(self.best.unserved)
        if self._offer(list(routes)) and before != (self.best.platforms, len(self.best.unserved)):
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

    def search(self, turns: int | None = None) -> None:
        """Work on one branch after another, for so many turns or until all are closed."""
        for order in islice(cycle((self._by_bound, self._by_depth)), turns):
            if not self.open:
                return
            order()
            children = self._children(branch := self.open[-1])
            if not children:
                self.closed = np.minimum(self.closed, branch.bounds)
            self.open[-1:] = children

    def columns_of_best(self) -> list[Column]:
        """The best plan's routes."""
        columns, instance = [], self.network.instance
        for route in self.best.solution.routes:
            terms = check(instance, Solution([route])).cost_terms
            alone = sum(terms[name] for name in PAPER_PRICES)
            columns.append(Column(self.network.arcs_of(route), alone - self.relaxation.constant))
        return columns

    def _roots(self, bounds: Array) -> list[Branch]:
        """Where platforms have a price, the first question is whether fewer would do.

        The first guess at the duals is that each request bears an equal share of the running cost.
        """
        rows, costs = list(rules(self.network)), self.network.instance.costs
        duals = np.zeros(self.network.n + len(rows))
        duals[: self.network.n] = max(costs.unserved - shares_of_cost(self.best)[0], 0)
        columns = [] if self.network.is_relaxed else self.columns_of_best()
        self.relaxation.known |= {column.arcs: column for column in columns}
        root = Branch(rows, bounds, duals, columns)
        if not any(own.first_trip for own in self.network.types):
            return [root]
        fewer, others = branching.by_number(root, branching.PLATFORMS, self.best.platforms - 1)
        return [*branching.by_number(fewer, branching.UNSERVED, len(self.best.unserved)), others]

    def _by_bound(self) -> None:
        """Put the lowest bound last, and so next. Smaller fleets go before all others."""
        self.open.sort(key=lambda branch: -branch.bound)
        self.open.sort(key=lambda b: -self._of_smaller_fleets(b.bounds).min(initial=self.enough))

    def _by_depth(self) -> None:
        """Of those within the gap of the lowest bound, the deepest is nearest to a plan."""
        near = min(branch.bound for branch in self.open) + self.allowed
        self.open.sort(key=lambda branch: (-max(branch.bound, near), len(branch.rows)))

    def _of_smaller_fleets(self, bounds: Array) -> Array:
        return bounds[: len(self.best.unserved) + 1, : self.best.platforms]

    def _children(self, branch: Branch) -> list[Branch]:
        """Solve a branch, with as many rounds of cuts as pay. A closed one has no children."""
        before = -math.inf
        while self.relaxation.solve(branch, self.best, self.enough):
            if branch.bound >= self.enough:
                return []
            if children := branching.by_totals(self.network, branch):
                return children
            if self.network.is_relaxed:
                return self._split_off_smaller_fleets(branch)
            if self._finds_a_better_plan(branch):
                continue  # the gap is smaller now, so column generation has to go further
            gain, before = branch.bound - before, branch.bound
            if gain < LEAST_GAIN * (self.enough - branch.bound) or not self._add_cuts(branch):
                return self._split_or_take(branch)
        return [branch]  # it has paused, as another may have the lowest bound by now

    def _split_off_smaller_fleets(self, branch: Branch) -> list[Branch]:
        """The LP's fleet is settled. A smaller one may well be ruled out by an LP of its own."""
        platforms = round(branch.shares.sum())
        if (self._of_smaller_fleets(branch.bounds)[:, :platforms] < self.enough).any():
            return branching.by_number(branch, branching.PLATFORMS, platforms - 1)
        return []

    def _split_or_take(self, branch: Branch) -> list[Branch]:
        if children := branching.by_details(self.network, branch):
            return children
        # With a new best plan, the branch's bound may have been left too far short of it.
        is_better = self._offer(plans.chosen(self.network, branch.columns, branch.shares))
        return [branch] if is_better else []

    def _finds_a_better_plan(self, branch: Branch) -> bool:
        """Among the known routes; and ever more rarely, as that takes time from the bound."""
        self.solved += 1
        if math.isqrt(self.solved) ** 2 != self.solved:
            return False
        gap = self.allowed / self.best.objective / 4
        return self._offer(plans.combined(self.relaxation, branch, gap))

    def _add_cuts(self, branch: Branch) -> bool:
        """Add violated cuts in place of those that have no dual, and say whether there were any."""
        network, n, labels = self.network, self.network.n, self.relaxation.pricer.effort[EXACT]
        if not branch.cuts:
            self.labels_without_cuts = labels
        if labels > max(MOST_SLOWING * self.labels_without_cuts, CHEAP):
            return False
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
