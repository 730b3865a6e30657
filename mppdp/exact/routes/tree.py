"""Branch and price: branch and bound, with each bound found by column generation."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from mppdp.exact.clock import Clock
from mppdp.exact.proof import allowed_gap, plain_bound, rounding
from mppdp.exact.routes import master
from mppdp.exact.routes.branching import split
from mppdp.exact.routes.master import Column
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.relaxation import QUICK, Branch, Relaxation
from mppdp.exact.solvers.base import Model
from mppdp.problem.checker import check
from mppdp.problem.report import Report
from mppdp.problem.solution import Route, Solution

MOST_TO_COMBINE = 400


class Tree:
    """A search under way. `best` and `bound` hold at every moment."""

    def __init__(
        self, start: Report, model: Callable[[], Model], clock: Clock, gap: float | None
    ) -> None:
        self.best, self.model, self.clock, self.gap = start, model, clock, gap
        self.network = Network(start.instance)
        self.relaxation = Relaxation(self.network, model, clock)
        self.open: list[Branch] = []
        self.lowest_closed = plain_bound(start.instance)
        self.dived: set[Column] = set()
        self.branches = 0

    @property
    def bound(self) -> float:
        """No plan costs less."""
        return min(self.best.objective, self.lowest_closed, *(b.bound for b in self.open))

    @property
    def allowed(self) -> float:
        """The gap that may be left, in euros."""
        return allowed_gap(self.best, self.gap)

    @property
    def enough(self) -> float:
        """A branch with this bound holds no plan that is better by more than the gap."""
        return self.best.objective - self.allowed - rounding(self.best.objective) / 2

    def search(self) -> None:
        """Work on the branch with the lowest bound, until every branch is closed.

        Of those within the gap of the lowest, the deepest goes first: it is nearest to a plan.
        """
        if self.bound >= self.enough:
            return
        self.open, self.lowest_closed = [self._root()], math.inf
        while self.open:
            near = self.bound + self.allowed
            self.open.sort(key=lambda branch: (-max(branch.bound, near), len(branch.rows)))
            branch, children = self.open[-1], []
            self.relaxation.solve(branch, self.best.objective, self.enough)
            if branch.bound < self.enough:
                self.branches += 1
                children = split(self.network, branch)
                if not children:
                    self._offer(self._chosen(branch.columns, branch.shares))
                elif self.branches.bit_count() == 1:  # ever more rarely
                    self._combine(branch)
                if children and children[0].rows[-1].name == "detail":
                    self._dive(branch)
            if not children:
                self.lowest_closed = min(self.lowest_closed, branch.bound)
            self.open[-1:] = children

    def columns_of_best(self) -> list[Column]:
        """The best plan's routes."""
        columns, instance = [], self.network.instance
        for route in self.best.solution.routes:
            alone = check(instance, Solution([route])).objective
            columns.append(Column(self.network.arcs_of(route), alone - self.relaxation.constant))
        return columns

    def _root(self) -> Branch:
        self._greedy_start()
        rows, n = list(master.rules(self.network)), self.network.n
        # A first guess at the duals: each request bears an equal share of the best plan's cost.
        centre = np.zeros(len(rows))
        centre[:n] = max(self.network.instance.costs.unserved - self.best.objective / n, 0)
        columns = self.columns_of_best()
        self.relaxation.known |= {column.arcs: column for column in columns}
        return Branch(rows, columns, centre, self.lowest_closed)

    def _greedy_start(self) -> None:
        """Make a first plan: the most profitable route, then the most profitable of the rest."""
        counts, room = master.as_matrix(list(master.rules(self.network)))
        routes: list[Route] = []
        while True:
            prices = np.where(counts[room < 1].any(axis=0), np.inf, self.relaxation.costs)
            found = (list(route.arcs) for route in self.relaxation.pricer.cheapest(prices, QUICK))
            arcs = next((a for a in found if (counts[:, a].sum(axis=1) <= room).all()), None)
            if arcs is None:
                return
            room -= counts[:, arcs].sum(axis=1)
            routes.append(self.network.route(arcs))
            self._offer(routes)

    def _combine(self, branch: Branch) -> None:
        """Look for a better plan among the known routes that the branch's duals favour."""
        known = list(self.relaxation.known.values())
        used = master.coefficients(master.as_matrix(branch.rows)[0], known)
        prices = [column.cost for column in known] + branch.centre @ used
        columns = [known[i] for i in prices.argsort(kind="stable")[:MOST_TO_COMBINE]]
        model = self.model()
        driven = master.build(model, self.network, columns)
        if model.optimize(self.clock, self.allowed / self.best.objective / 4).has_solution:
            self._offer(self._chosen(columns, model.values(driven)))
        self.clock.check()

    def _dive(self, branch: Branch) -> None:
        """Look for a better plan: fix the route with the largest share, solve again, and so on."""
        routes: list[Route] = []
        fixed = 0.0
        while branch.bound + fixed < self.enough and branch.shares.any():
            column = branch.columns[branch.shares.argmax()]
            if not routes and column in self.dived:
                return
            self.dived.add(column)
            routes.append(self.network.route(column.arcs))
            self._offer(routes)
            fixed += column.cost
            rows = [
                r._replace(limit=r.limit - r.arcs[list(column.arcs)].sum()) for r in branch.rows
            ]
            if any(row.limit < 0 and row.arcs.min() >= 0 for row in rows):
                return
            branch = Branch(rows, branch.columns, branch.centre, -math.inf)
            self.relaxation.solve(branch, self.best.objective, self.enough - fixed)

    def _chosen(self, columns: list[Column], shares: Iterable[float]) -> list[Route]:
        pairs = zip(columns, shares, strict=True)
        return [self.network.route(column.arcs) for column, share in pairs if share > 0.5]

    def _offer(self, routes: list[Route]) -> None:
        report = check(self.network.instance, Solution(routes))
        if report.objective < self.best.objective:
            self.best = report
