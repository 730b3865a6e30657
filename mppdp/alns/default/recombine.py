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
from mppdp.engine.workers import run_highs
from mppdp.problem.instance import has_inventory

SLOTS, LONGEST = 16_381, 64
MOST_CHOICES = 1_000  # routes in the MILP, those with the lowest reduced cost
MOST_NODES = 30
PENALTY = 1.5  # for a request left out, in unit costs, where plans are ranked for the pool


def is_worth_recombining(plan: Plan) -> bool:
    """Only many short routes give enough ways to fit together. The MILP counts no stock."""
    served, used = len(plan.served), len(plan.routes)
    return used >= 4 and 30 <= served <= 16 * used and not has_inventory(plan.instance)


class RoutePool:
    """The routes of the best plans seen."""

    def __init__(self, plan: Plan) -> None:
        self.penalty = PENALTY * unit_cost(plan)
        tags = np.random.default_rng(0).integers(2**55, size=len(plan.data.sites))
        keys, sites = np.zeros(SLOTS, dtype=np.int64), np.empty((SLOTS, LONGEST), dtype=np.int32)
        costs, types = np.zeros(SLOTS), np.zeros(SLOTS, dtype=np.int64)
        self.table = route_pool.Table(tags, keys, costs, types, np.full(SLOTS, np.inf), sites)

    def note(self, plan: Plan) -> None:
        """Remember a plan's routes."""
        running, unserved = plan.running_cost, len(plan.unserved)
        route_pool.note_routes(plan.data, plan.state, self.table, running + self.penalty * unserved)

    def recombined(self, best: Plan, seconds: float) -> Plan:
        """A plan that serves the same requests as `best` for less, or else `best`."""
        deadline = time.perf_counter() + seconds
        slots = np.flatnonzero(self.table.plan_costs < np.inf)
        sites, types, costs = (
            self.table.sites[slots],
            self.table.types[slots],
            self.table.costs[slots],
        )
        rows = _rows(best, sites, types)
        relaxed = _partition(best, rows, costs, deadline, whole=False)
        if relaxed is None:
            return best
        value, _, reduced = relaxed
        # A route whose reduced cost is above the gap is in no better plan.
        gap = _cost_of_routes(best) - value
        hopeful = reduced.argsort(kind="stable")[: min((reduced < gap).sum(), MOST_CHOICES)]
        found = gap > 1e-6 and _partition(best, rows[hopeful], costs[hopeful], deadline, whole=True)
        if not found:
            return best
        plan = with_state(best, empty_state(best.instance, best.data))
        for number, chosen in enumerate(hopeful[found[1] > 0.5]):
            row = sites[chosen].astype(np.int64)
            depot, stops = row.item(0) - 2 * plan.data.n, row[row != NONE][1:-1]
            routes.load_route(plan.data, plan.state, number, depot, types.item(chosen), stops)
        plan.tidy()
        return min(best, plan, key=lambda option: option.cost)


def _cost_of_routes(plan: Plan) -> float:
    return float(plan.state.routes["cost"].sum())


def _limits(best: Plan) -> tuple[Array, Array]:
    """Of the rows: requests, platforms, service depots, kinds and types. No site is opened."""
    data, instance = best.data, best.instance
    visits = np.array([depot.max_visits for depot in instance.service_depots])
    if data.has_planning_rules:
        visits *= np.isin([depot.id for depot in instance.service_depots], best.report().opened)
    stock = [(instance.fleet.modules or {}).get(kind, math.inf) for kind in instance.kinds]
    counts = [own.count for own in instance.specifications]
    fixed = np.append(np.isin(np.arange(data.n), best.served), len(best.routes))
    most = np.concatenate([visits, stock, counts])
    return np.append(fixed, np.zeros(len(most))), np.append(fixed, most)


def _rows(best: Plan, sites: Array, types: Array) -> Array:
    """For each route, the rows that it counts in, and NONE."""
    data, n = best.data, best.data.n
    first_kind = n + 1 + len(best.instance.service_depots)
    by_site = [range(n), [NONE] * n, [n] * data.depots, [NONE] * data.depots]
    row_of = np.concatenate([*by_site, range(n + 1, first_kind), [NONE]]).astype(int)
    # A pickup that follows a start or a swap takes a module.
    begins_trip = (sites[:, :-1] >= 2 * n) & (sites[:, 1:] < n) & (sites[:, 1:] != NONE)
    modules = np.where(begins_trip, first_kind + data.sites["kind"][sites[:, 1:]], NONE)
    return np.column_stack([row_of[sites], modules, first_kind + len(best.instance.kinds) + types])


def _partition(
    best: Plan, rows: Array, costs: Array, deadline: float, whole: bool
) -> tuple[float, Array, Array] | None:
    """The least cost, each route's share and its reduced cost; None if there is no answer."""
    import highspy

    lower, upper = _limits(best)
    cells = (np.arange(len(rows))[:, None] * len(lower) + rows)[rows != NONE]
    cells, counts = np.unique(cells, return_counts=True)
    firsts = np.searchsorted(cells, np.arange(len(rows)) * len(lower))
    # The number of platforms is fixed. Their price is kept out, as it would swamp the tolerances.
    price, zeros = best.data.types["platform"].min(), np.zeros(len(costs))
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "presolve": "off", "mip_max_nodes": MOST_NODES}
    options["time_limit"] = max(deadline - time.perf_counter(), 0.0)
    if whole:
        options["objective_bound"] = _cost_of_routes(best) - price * len(best.routes)
    for option in options.items():
        highs.setOptionValue(*option)
    highs.addRows(len(lower), lower, upper, 0, [], [], [])
    entries = len(cells), firsts, cells % len(lower), counts
    highs.addCols(len(costs), costs - price, zeros, zeros + 1, *entries)
    if whole:
        highs.changeColsIntegrality(len(costs), np.arange(len(costs)), np.ones(len(costs), "u1"))
    run_highs(highs)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    solution, value = highs.getSolution(), highs.getObjectiveValue() + price * len(best.routes)
    return value, np.array(solution.col_value), np.array(solution.col_dual)
