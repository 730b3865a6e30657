"""Column generation: solve the master problem's linear relaxation without listing every route."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mppdp.exact.clock import Clock, Stopped
from mppdp.exact.routes import master
from mppdp.exact.routes.labels import EXACT, Array
from mppdp.exact.routes.master import Column, Row
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.pricing import Found, Pricer
from mppdp.exact.solvers.base import Model, Outcome, Unavailable

MOST_COLUMNS = 200  # in one LP, which keeps it quick and within every free licence
WHOLE = 1e-6


@dataclass
class Branch:
    """A part of the search: the plans that keep these rows. None of them costs below `bound`."""

    rows: list[Row]
    columns: list[Column]
    bound: float
    shares: Array = field(default_factory=lambda: np.zeros(0))  # each column's λ in the last LP


class Relaxation:
    """Raises a branch's bound as far as the linear relaxation allows."""

    def __init__(self, network: Network, new_model: Callable[[], Model], clock: Clock) -> None:
        self.network, self.new_model, self.clock = network, new_model, clock
        self.pricer, self.costs = Pricer(network, clock), master.arc_costs(network)
        self.constant = network.instance.costs.unserved * network.n
        self.known: dict[tuple[int, ...], Column] = {}
        self.rounds = self.variables = self.constraints = 0
        self.build_time = 0.0

    def solve(self, branch: Branch, best: float, enough: float) -> None:
        """Add routes until none helps, or the bound is `enough`. A plan of cost `best` is known."""
        penalty = best + 1
        while branch.bound < enough:
            value, duals = self._solve_lp(branch, penalty)
            prices = self.costs + duals @ np.array([row.arcs for row in branch.rows])
            for care in (ROUGH, CLOSE, EXACT):
                found = self.pricer.cheapest(prices, care)
                if care == EXACT:
                    branch.bound = max(branch.bound, self._bound(branch, duals, found, best))
                if new := self._new_columns(branch, found, prices):
                    break
            if new:
                self._renew(branch, duals, new)
            elif self._falls_short(branch) and penalty < 1e6 * (best + 1):
                penalty *= 10
            else:
                return

    def run(self, rows: Sequence[Row], columns: Sequence[Column], penalty: float | None):  # type: ignore
        """Build and solve a master problem."""
        self.clock.check()
        began, model = self.clock.elapsed(), self.new_model()
        driven, constraints = master.build(model, self.network, rows, columns, penalty)
        self.build_time += self.clock.elapsed() - began
        self.variables = max(self.variables, model.variables)
        self.constraints = max(self.constraints, model.constraints)
        outcome: Outcome = model.optimize(self.clock)
        if outcome.ending == "infeasible":
            raise Unavailable("the solver called a feasible model infeasible", "Try another.")
        if outcome.ending != "proof":
            raise Stopped(outcome.ending)
        duals = [] if penalty is None else model.duals(constraints)
        return np.array(model.values(driven)), np.array(duals)

    def _solve_lp(self, branch: Branch, penalty: float) -> tuple[float, Array]:
        self.rounds += 1
        branch.shares, duals = self.run(branch.rows, branch.columns, penalty)
        signs = np.array([row.sign for row in branch.rows])
        return 0.0, signs * np.maximum(-duals, 0)

    def _bound(self, branch: Branch, duals: Array, found: list[Found], best: float) -> float:
        """The Lagrangian bound."""
        costs = self.network.instance.costs
        routes = self.network.n
        if costs.platform + costs.module > 0:
            routes = min(routes, math.floor(best / (costs.platform + costs.module)))
        limits = duals @ [row.limit for row in branch.rows]
        return float(self.constant - limits + routes * (found[0].price if found else 0))

    def _new_columns(self, branch: Branch, found: list[Found], prices: Array) -> list[Column]:
        present, new = {column.arcs for column in branch.columns}, []
        tolls = prices - self.costs
        for arcs, price in found:
            if price < -1e-7 and arcs not in present:
                column = Column(arcs, price - tolls[list(arcs)].sum())
                new.append(self.known.setdefault(arcs, column))
        return new

    def _renew(self, branch: Branch, duals: Array, new: list[Column]) -> None:
        columns = branch.columns
        if len(columns) + len(new) > MOST_COLUMNS:
            reduced = [c.cost for c in columns] + duals @ master.coefficients(branch.rows, columns)
            keep = np.argsort(np.where(branch.shares > 0, -np.inf, reduced), kind="stable")
            columns = [columns[i] for i in np.sort(keep[: MOST_COLUMNS - len(new)])]
        branch.columns = columns + new
        branch.shares = np.zeros(len(branch.columns))

    def _falls_short(self, branch: Branch) -> bool:
        totals = master.coefficients(branch.rows, branch.columns) @ branch.shares
        return any(r.sign * (t - r.limit) > WHOLE for r, t in zip(branch.rows, totals, strict=True))
