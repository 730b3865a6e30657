"""Column generation: solve the master problem's linear relaxation without listing every route."""

from typing import NamedTuple

import numpy as np

from mppdp.exact.clock import Clock
from mppdp.exact.routes.box import Box
from mppdp.exact.routes.branch import LEGS, Branch, Region
from mppdp.exact.routes.labelling import Found
from mppdp.exact.routes.labels import EXACT
from mppdp.exact.routes.master import Column, Master
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.pricing import Pricer
from mppdp.exact.routes.restricted import Duals, RestrictedMaster
from mppdp.exact.routes.rules import departures
from mppdp.exact.solvers.base import Model
from mppdp.problem.report import Report

MOST_ROUNDS = 60  # on one branch, before another may have its turn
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


class Relaxation:
    """Raises a branch's bounds as far as the linear relaxation allows."""

    def __init__(self, network: Network, solver: Model, clock: Clock) -> None:
        self.network = network
        self.solver = solver
        self.clock = clock
        self.pricer = Pricer(network, clock)
        self.departures = departures(network, network.arcs)
        self.constant = network.instance.costs.unserved * network.n
        self.known: dict[tuple[int, ...], Column] = {}
        self.exact_gain = 0.0  # how far the last exact search left the bound below the LP
        self.size = 0, 0  # of the largest LP

    def solve(self, branch: Branch, best: Report, enough: float) -> bool:
        """Add routes until none helps, or the bound is `enough`. False if it pauses instead."""
        master = Master(self.network, branch.rows, branch.cuts)
        lp = RestrictedMaster(master, branch, self.solver, self.clock)
        box, branch.box = branch.box or self._box(branch, best), None
        self.exact_gain = 0.0
        for rounds_left in range(MOST_ROUNDS)[::-1]:
            if not (region := branch.region(enough)):
                return True
            duals = lp.solve(box, region)
            self.size = max(self.size, lp.size)
            levels = self.pricer.levels() if rounds_left else [EXACT]  # a pause needs a bound
            new, value, helps = self._step(lp, duals, region, enough, levels)
            self.known |= {column.arcs: column for column in new}
            if new:  # a search that may miss routes can have overrated the centre
                used = master.coefficients([column.arcs for column in new])
                cheapest = np.min([column.cost for column in new] + box.centre @ used)
                box.value = min(box.value, self._bounds(master, box.centre, cheapest)[region].min())
            box.update(duals.rows, value, duals.pressed, is_settled=not helps)
            branch.duals = box.centre[: len(branch.duals)]
            if not helps and not duals.pressed.any():
                return True
            lp.renew(new, duals)
        branch.box = box
        return False

    def price(
        self, branch: Branch, master: Master, duals: Duals, level: int
    ) -> tuple[list[Found], Array]:
        """The routes with a negative reduced cost; and the bounds, if none was missed."""
        prices = master.prices(duals.rows) + duals.fleet * self.departures
        on_cuts = zip(branch.cuts, duals.rows[len(branch.duals) :].tolist(), strict=True)
        found = self.pricer.cheapest(
            np.where(branch.barred(len(prices)), np.inf, prices),
            {cut: dual for cut, dual in on_cuts if dual > 0},
            level,
            unbarred=prices if any(row.name == LEGS for row in branch.rows) else None,
        )
        cheapest = (found[0].price if found else 0) - duals.fleet
        bounds = self._bounds(master, duals.rows, cheapest)
        if level == EXACT:
            branch.bounds = np.maximum(branch.bounds, bounds)
        return found, bounds

    def _step(
        self, lp: RestrictedMaster, duals: Duals, region: Region, enough: float, levels: list[int]
    ) -> Step:
        """Search ever more thoroughly, until a search finds enough or is exact."""
        lp_value = self._bounds(lp.master, duals.rows, -duals.fleet)[region].min()
        for level in levels:
            found, bounds = self.price(lp.branch, lp.master, duals, level)
            new, value = lp.new_columns(found, duals), float(bounds[region].min())
            helps = bool(new and lp_value - value > TAILING_OFF * (enough - lp_value))
            if level == EXACT:
                self.exact_gain = lp_value - value
            is_enough = helps and lp_value - value > ENOUGH_FOUND * self.exact_gain
            box_must_open = not helps and duals.pressed.any() and value < enough
            if is_enough or box_must_open:
                break
        return Step(new, value, helps)

    def _bounds(self, master: Master, duals: Array, cheapest: float) -> Array:
        """Lagrange's bound at any duals π, for u unserved requests and k routes:

        unserved · n - π · limits + the u least of the requests' π + k × the cheapest price
        """
        unserved = np.cumsum(np.append(0, np.sort(duals[: self.network.n])))
        routes = cheapest * np.arange(self.network.most_platforms + 1)
        constant = self.constant + master.least_for_extras(duals)
        return constant - duals @ master.limits + unserved[:, None] + routes

    def _box(self, branch: Branch, best: Report) -> Box:
        n, (running, whole) = self.network.n, shares_of_cost(best)
        radius = FIRST_RADIUS * np.array([running] * n + [whole] * len(branch.rows))
        centre = np.append(branch.duals, np.zeros(len(branch.cuts)))
        return Box(centre, np.append(radius, 10 * n * whole), n)


def shares_of_cost(plan: Report) -> tuple[float, float]:
    """A request's share of a plan's cost of distance and time, and of its whole cost. Never 0."""
    n, terms = max(len(plan.instance.requests), 1), plan.cost_terms
    whole = plan.objective / n or 1.0
    return (terms["per_km"] + terms["per_hour"]) / n or whole, whole
