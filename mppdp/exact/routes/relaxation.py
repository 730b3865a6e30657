"""Column generation: solve the master problem's linear relaxation without listing every route.

Left to themselves, the duals π swing wildly from one round to the next. So they are kept in a box
round the best duals so far, which moves as better ones turn up (the boxstep method).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mppdp.exact.clock import Clock
from mppdp.exact.routes import master
from mppdp.exact.routes.labels import EXACT, Array
from mppdp.exact.routes.master import Column, Row
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.pricing import Found, Pricer
from mppdp.exact.solvers.base import Model

MOST_COLUMNS = 200  # in one LP, which keeps it quick and within every free licence
QUICK = 2  # the width of the quick search for routes
WHOLE = 1e-6
SHRINK = 0.85  # the box, each time that it gave worse duals; it doubles when it is in the way


@dataclass
class Branch:
    """A part of the search: the plans that keep these rows. None of them costs below `bound`."""

    rows: list[Row]
    columns: list[Column]
    centre: Array  # of the box: a dual for each row
    bound: float
    shares: Array = field(default_factory=lambda: np.zeros(0))  # each column's λ in the last LP


class Round(NamedTuple):
    """What one linear program says."""

    duals: Array
    fleet_dual: float  # a route helps if its price is below this
    is_boxed_in: bool
    reduced_costs: Array  # by column


class Relaxation:
    """Raises a branch's bound as far as the linear relaxation allows."""

    def __init__(self, network: Network, model: Callable[[], Model], clock: Clock) -> None:
        self.network, self.solver, self.clock = network, model(), clock
        self.pricer, self.costs = Pricer(network, clock), master.arc_costs(network)
        self.constant = network.instance.costs.unserved * network.n
        self.known: dict[tuple[int, ...], Column] = {}
        self.size = 0, 0  # of the largest LP

    def solve(self, branch: Branch, best: float, enough: float) -> None:
        """Add routes until none helps, or the bound is `enough`. A plan of cost `best` is known."""
        counts, limits = master.as_matrix(branch.rows)
        routes, n = self._most_routes(branch, best), self.network.n
        radius = 0.3 * best / n * np.where(np.arange(len(limits)) < n, 1.0, 5.0)
        barred = (counts[limits < 1] > 0).any(axis=0)
        branch.columns = [c for c in branch.columns if not barred[list(c.arcs)].any()]
        record = -np.inf
        while branch.bound < enough:
            lp = self._solve_lp(branch, counts, limits, routes, radius)
            prices = np.where(barred, np.inf, self.costs + lp.duals @ counts)
            for width in (QUICK, EXACT):
                found = self.pricer.cheapest(prices, width)
                # Lagrange: whatever the duals, no plan costs less, if no cheaper route was missed.
                value = (
                    self.constant - lp.duals @ limits + routes * (found[0].price if found else 0)
                )
                if width == EXACT:
                    branch.bound = max(branch.bound, float(value))
                new = self._new_columns(branch, found, prices, lp.fleet_dual)
                if new or (lp.is_boxed_in and value < enough):
                    break
            if value > record or not new:
                record, branch.centre = value, lp.duals
            else:
                radius = SHRINK * radius
            if new:
                _renew(branch, lp.reduced_costs, new)
            elif lp.is_boxed_in:
                radius = 2 * radius
            else:
                return

    def column(self, route: Found, prices: Array) -> Column:
        """A route with its duals taken off, which is now known."""
        duals = (prices[list(route.arcs)] - self.costs[list(route.arcs)]).sum()
        return self.known.setdefault(route.arcs, Column(route.arcs, float(route.price - duals)))

    def _most_routes(self, branch: Branch, best: float) -> float:
        """How many routes a plan of this branch can have, if it is no dearer than `best`."""
        costs = self.network.instance.costs
        limits = [row.limit for row in branch.rows if row.name == "platforms"]
        if costs.platform + costs.module > 0:
            limits.append((best + WHOLE) // (costs.platform + costs.module))
        return min([self.network.n, *limits])

    def _solve_lp(
        self, branch: Branch, counts: Array, limits: Array, routes: float, radius: Array
    ) -> Round:
        """A row may be broken at its highest dual, and its slack sold at its lowest."""
        low, high = np.maximum(branch.centre - radius, 0), branch.centre + radius
        used, one = master.coefficients(counts, branch.columns), np.eye(len(limits))
        costs = np.array([column.cost for column in branch.columns])
        is_route = np.concatenate([np.ones(len(costs)), np.zeros(2 * len(limits))])
        matrix = np.vstack([np.hstack([used, -one, one]), is_route])
        self.size = max(self.size, matrix.shape[::-1])
        values, signed = self.solver.solve_lp(
            np.concatenate([costs, high, -low]), matrix, np.append(limits, routes), self.clock
        )
        branch.shares, broken, sold = np.split(values, [len(costs), len(costs) + len(limits)])
        duals = np.maximum(-signed[:-1], 0)
        is_boxed_in = (broken > WHOLE).any() or (sold[low > 0] > WHOLE).any()
        return Round(duals, min(signed[-1], 0), bool(is_boxed_in), costs + duals @ used)

    def _new_columns(
        self, branch: Branch, found: list[Found], prices: Array, fleet_dual: float
    ) -> list[Column]:
        present = {column.arcs for column in branch.columns}
        cheap = (route for route in found if route.price < fleet_dual - 1e-7)
        return [self.column(route, prices) for route in cheap if route.arcs not in present]


def _renew(branch: Branch, reduced_costs: Array, new: list[Column]) -> None:
    """Take the new columns in, in place of the least promising."""
    promise = np.argsort(np.where(branch.shares > 0, -np.inf, reduced_costs), kind="stable")
    branch.columns = [branch.columns[i] for i in np.sort(promise[: MOST_COLUMNS - len(new)])] + new
