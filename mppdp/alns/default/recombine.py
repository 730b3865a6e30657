"""Set partitioning: the best plan that can be put together from routes that the search has seen.

Two plans may each have solved one half of the town. No small step leads from either to the plan
with both halves, but a MILP solver finds it.
"""

import math
import time
from typing import Any

import numpy as np

from mppdp.alns.default import route_pool
from mppdp.alns.default.walk import unit_cost
from mppdp.alns.plan import Plan
from mppdp.engine import routes
from mppdp.engine.arrays import NONE, Array, empty_state
from mppdp.engine.plan import with_state
from mppdp.engine.workers import highs_threads

SLOTS, LONGEST = 16_381, 64
MOST_CHOICES = 1_000  # routes in the MILP, those with the lowest reduced cost
MOST_NODES = 30
PENALTY = 1.5  # for a request left out, in unit costs, where plans are ranked for the pool


def is_worth_recombining(plan: Plan) -> bool:
    """Only many short routes give enough ways to fit together."""
    served, used = len(plan.served), len(plan.routes)
    return used >= 4 and 30 <= served <= 16 * used


class RoutePool:
    """The routes of the best plans seen."""

    def __init__(self, plan: Plan) -> None:
        self.penalty = PENALTY * unit_cost(plan)
        tags = np.random.default_rng(0).integers(2**55, size=len(plan.data.sites))
        keys, sites = np.zeros(SLOTS, dtype=np.int64), np.empty((SLOTS, LONGEST), dtype=np.int32)
        self.table = route_pool.Table(tags, keys, np.zeros(SLOTS), np.full(SLOTS, np.inf), sites)

    def note(self, plan: Plan) -> None:
        """Remember a plan's routes."""
        running, unserved = plan.running_cost, len(plan.unserved)
        route_pool.note_routes(plan.data, plan.state, self.table, running + self.penalty * unserved)

    def recombined(self, best: Plan, seconds: float) -> Plan:
        """A plan that serves the same requests as `best` for less, or else `best`."""
        deadline = time.perf_counter() + seconds
        slots = np.flatnonzero(self.table.plan_costs < np.inf)
        sites, costs = self.table.sites[slots], self.table.costs[slots]
        relaxed = _partition(best, sites, costs, deadline, whole=False)
        if relaxed is None:
            return best
        value, _, reduced = relaxed
        # A route whose reduced cost is above the gap is in no better plan.
        gap = best.fixed_cost + best.running_cost - value
        hopeful = reduced.argsort(kind="stable")[: min((reduced < gap).sum(), MOST_CHOICES)]
        found = gap > 1e-6 and _partition(
            best, sites[hopeful], costs[hopeful], deadline, whole=True
        )
        if not found:
            return best
        plan = with_state(best, empty_state(best.instance, best.data))
        for number, row in enumerate(sites[hopeful][found[1] > 0.5].astype(np.int64)):
            depot, stops = row.item(0) - 2 * plan.data.n, row[row != NONE][1:-1]
            routes.load_route(plan.data, plan.state, number, depot, stops)
        plan.tidy()
        return min(best, plan, key=lambda option: option.cost)


def _rows(best: Plan, sites: Array) -> tuple[Array, Array, Array]:
    """The row that each of the routes' stops counts in, if any, and the rows' limits."""
    data, fleet, n = best.data, best.instance.fleet, best.data.n
    visits = [depot.max_visits for depot in best.instance.service_depots]
    stock = [(fleet.modules or {}).get(kind, math.inf) for kind in best.instance.kinds]
    served, platforms = np.isin(np.arange(n), best.served), len(best.routes)
    lower = np.concatenate([served, [platforms], np.zeros(len(visits) + len(stock))])
    upper = np.concatenate([served, [platforms], visits, stock])
    by_site = [range(n), [NONE] * n, [n] * data.depots, [NONE] * data.depots]
    row_of = np.concatenate([*by_site, n + 1 + np.arange(len(visits)), [NONE]]).astype(int)
    # A pickup that follows a start or a swap takes a module.
    begins_trip = (sites[:, :-1] >= 2 * n) & (sites[:, 1:] < n) & (sites[:, 1:] != NONE)
    modules = np.where(begins_trip, n + 1 + len(visits) + data.sites["kind"][sites[:, 1:]], NONE)
    return np.hstack([row_of[sites], modules]), lower, upper


def _partition(
    best: Plan, sites: Array, costs: Array, deadline: float, whole: bool
) -> tuple[float, Array, Array] | None:
    """The least cost, each route's share and its reduced cost; None if there is no answer."""
    import highspy

    rows, lower, upper = _rows(best, sites)
    cells = (np.arange(len(rows))[:, None] * len(lower) + rows)[rows != NONE]
    cells, counts = np.unique(cells, return_counts=True)
    firsts = np.searchsorted(cells, np.arange(len(rows)) * len(lower))
    # The number of platforms is fixed. Their price is kept out, as it would swamp the tolerances.
    price, zeros = best.instance.costs.platform, np.zeros(len(costs))
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "presolve": "off", "mip_max_nodes": MOST_NODES}
    options["threads"] = highs_threads()
    options["time_limit"] = max(deadline - time.perf_counter(), 0.0)
    if whole:
        options["objective_bound"] = best.fixed_cost + best.running_cost - price * len(best.routes)
    for option in options.items():
        highs.setOptionValue(*option)
    highs.addRows(len(lower), lower, upper, 0, [], [], [])
    entries = len(cells), firsts, cells % len(lower), counts
    highs.addCols(len(costs), costs - price, zeros, zeros + 1, *entries)
    if whole:
        highs.changeColsIntegrality(len(costs), np.arange(len(costs)), np.ones(len(costs), "u1"))
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    solution, value = highs.getSolution(), highs.getObjectiveValue() + price * len(best.routes)
    return value, np.array(solution.col_value), np.array(solution.col_dual)
