"""Column generation: solve the master problem's linear relaxation without listing every route."""

from typing import NamedTuple

import numpy as np

from mppdp.exact.branch_and_price.arrays import EXACT
from mppdp.exact.branch_and_price.bounds import lagrangian_bounds
from mppdp.exact.branch_and_price.branching import LEGS, TreeNode
from mppdp.exact.branch_and_price.master import (
    ZERO,
    Column,
    Duals,
    Master,
    Ranges,
    RestrictedMaster,
)
from mppdp.exact.branch_and_price.network import Array, Network
from mppdp.exact.branch_and_price.pricing import PricedRoute, Pricer
from mppdp.exact.branch_and_price.stabilisation import Boxstep
from mppdp.exact.clock import Clock
from mppdp.exact.solvers.base import Model
from mppdp.problem.report import Report

MOST_ROUNDS = 60  # on one tree node, before another may have its turn
FIRST_RADIUS = 0.15  # of a request's share of the cost
# Column generation tails off. Once new routes can gain less than this share of the gap to the best
# plan, branching is the better step.
TAILING_OFF = 0.02
# A search that may miss routes will do while it gains this share of what the last exact one did.
ENOUGH_FOUND = 0.2


class Step(NamedTuple):
    """What pricing makes of one set of duals."""

    new: list[Column]
    value: float  # the bound that they give, if no route was missed
    helps: bool  # whether the new routes are worth another round


class ColumnGeneration:
    """Raises a tree node's bounds as far as the linear relaxation allows."""

    def __init__(self, network: Network, solver: Model, clock: Clock) -> None:
        self.network = network
        self.solver = solver
        self.clock = clock
        self.pricer = Pricer(network, clock)
        self.departures = network.departures(network.arcs)
        self.known: dict[tuple[int, ...], Column] = {}
        self.exact_gain = 0.0  # how far the last exact search left the bound below the LP
        self.size = 0, 0  # of the largest LP

    def solve(self, node: TreeNode, best: Report, cutoff: float) -> bool:
        """Add routes until none helps, or the bound reaches the cutoff. False if it pauses."""
        master = Master(self.network, node.rows, node.cuts)
        barred = node.barred(len(self.network.arcs))
        node.columns = [c for c in node.columns if not barred[list(c.arcs)].any()]
        restricted = RestrictedMaster(master, node.columns, self.solver, self.clock)
        boxstep = node.boxstep or self._boxstep(node, best)
        node.boxstep = None
        self.exact_gain = 0.0
        for rounds_left in range(MOST_ROUNDS)[::-1]:
            if not (ranges := node.ranges(cutoff)):
                return True
            node.lp = restricted.solve(boxstep, ranges)
            duals = node.lp.duals
            self.size = max(self.size, restricted.size)
            levels = self.pricer.levels() if rounds_left else [EXACT]  # a pause needs a bound
            new, value, helps = self._step(node, master, ranges, cutoff, levels)
            self.known |= {column.arcs: column for column in new}
            if new:  # a search that may miss routes can have overrated the centre
                used = master.coefficients([column.arcs for column in new])
                cheapest = np.min([column.cost for column in new] + boxstep.centre @ used)
                bounds = lagrangian_bounds(master, boxstep.centre, cheapest)
                boxstep.value = min(boxstep.value, bounds[ranges].min())
            boxstep.update(duals.rows, value, duals.binding, is_settled=not helps)
            node.duals = boxstep.centre[: len(node.duals)]
            if not helps and not duals.binding.any():
                return True
            restricted.add_columns(new, duals)
            node.columns = restricted.columns
        node.boxstep = boxstep
        return False

    def price(
        self, node: TreeNode, master: Master, duals: Duals, level: int
    ) -> tuple[list[PricedRoute], Array]:
        """The routes with a negative reduced cost; and the bounds, if none was missed."""
        reduced_costs = master.reduced_costs(duals.rows) + duals.fleet * self.departures
        found = self.pricer.cheapest(
            np.where(node.barred(len(reduced_costs)), np.inf, reduced_costs),
            node.active_cuts(duals),
            level,
            unbarred=reduced_costs if any(row.name == LEGS for row in node.rows) else None,
        )
        cheapest = (found[0].reduced_cost if found else 0) - duals.fleet
        bounds = lagrangian_bounds(master, duals.rows, cheapest)
        if level == EXACT:
            node.bounds = np.maximum(node.bounds, bounds)
        return found, bounds

    def _step(
        self, node: TreeNode, master: Master, ranges: Ranges, cutoff: float, levels: list[int]
    ) -> Step:
        """Search ever more thoroughly, until a search finds enough or is exact."""
        duals = node.lp.duals
        lp_value = lagrangian_bounds(master, duals.rows, -duals.fleet)[ranges].min()
        for level in levels:
            found, bounds = self.price(node, master, duals, level)
            new = _new_columns(node, master, found)
            value = float(bounds[ranges].min())
            helps = bool(new and lp_value - value > TAILING_OFF * (cutoff - lp_value))
            if level == EXACT:
                self.exact_gain = lp_value - value
            is_enough = helps and lp_value - value > ENOUGH_FOUND * self.exact_gain
            box_must_open = not helps and duals.binding.any() and value < cutoff
            if is_enough or box_must_open:
                break
        return Step(new, value, helps)

    def _boxstep(self, node: TreeNode, best: Report) -> Boxstep:
        n = self.network.n
        running, whole = shares_of_cost(best)
        radius = FIRST_RADIUS * np.array([running] * n + [whole] * len(node.rows))
        centre = np.append(node.duals, np.zeros(len(node.cuts)))
        return Boxstep(centre, np.append(radius, 10 * n * whole), n)


def _new_columns(node: TreeNode, master: Master, found: list[PricedRoute]) -> list[Column]:
    """The routes that would help, with the duals taken off their reduced costs again."""
    duals = node.lp.duals
    present = {column.arcs for column in node.columns}
    new = [route for route in found if route.reduced_cost < -ZERO and route.arcs not in present]
    paid = duals.rows @ master.coefficients([route.arcs for route in new]) + duals.fleet
    return [Column(r.arcs, r.reduced_cost - own) for r, own in zip(new, paid.tolist(), strict=True)]


def shares_of_cost(plan: Report) -> tuple[float, float]:
    """A request's share of a plan's cost of distance and time, and of its whole cost. Never 0."""
    n = max(len(plan.instance.requests), 1)
    terms = plan.cost_terms
    whole = plan.objective / n or 1.0
    return (terms["per_km"] + terms["per_hour"]) / n or whole, whole
