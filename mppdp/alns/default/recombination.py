"""Set partitioning: the best plan that can be put together from routes that the search has seen.

Two plans may each have solved one half of the town. No small step leads from either to the plan
with both halves, but a choice among their routes does.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from mppdp.alns.default.penalties import unit_cost
from mppdp.alns.plan import Plan, with_state
from mppdp.engine.arrays import NONE, OPENED, Array, Data, State, empty_state
from mppdp.engine.compiler import kernel
from mppdp.engine.links import start_of
from mppdp.engine.routes import load_route
from mppdp.engine.workers import run_highs
from mppdp.problem.instance import has_inventory

SLOTS, LONGEST = 16_381, 64
WORK = 100  # pivots times columns, for each iteration that filled the pool
PIVOTS = 12  # that the work should allow for each request; that limits the columns
PENALTY = 1.5  # for a request left out, in unit costs, where plans are ranked for the pool


def is_worth_recombining(plan: Plan) -> bool:
    """Only many short routes give enough ways to fit together. The model counts no stock."""
    served, used = len(plan.served), len(plan.routes)
    return used >= 4 and 30 <= served <= 16 * used and not has_inventory(plan.instance)


class Table(NamedTuple):
    """A hash table of the cheapest route for each set of requests."""

    tags: Array  # a random number for each site; with the type, their sum is a route's key
    keys: Array
    costs: Array
    types: Array
    plan_costs: Array  # of the cheapest plan that the route was seen in
    sites: Array  # by slot: the route's sites from start to end, then NONE


@kernel
def note_routes(data: Data, state: State, table: Table, plan_cost: float) -> None:
    """Enter each of a plan's routes that is short enough for a slot."""
    for number in range(state.counts[OPENED]):
        route = state.routes[number]
        if route.requests == 0 or 2 * route.requests + route.trips + 2 > LONGEST:
            continue
        key, stop = route.type, start_of(data, number)
        while stop != NONE:
            key += table.tags[state.stops[stop].site]
            stop = state.stops[stop].next
        slot = key % len(table.keys)
        is_known = table.keys[slot] == key
        if not is_known and table.plan_costs[slot] < plan_cost:
            continue
        table.plan_costs[slot] = min(plan_cost, table.plan_costs[slot])
        if not is_known or route.cost < table.costs[slot]:
            table.keys[slot] = key
            table.costs[slot] = route.cost
            table.types[slot] = route.type
            i, stop = 0, start_of(data, number)
            while stop != NONE:
                table.sites[slot, i] = state.stops[stop].site
                stop = state.stops[stop].next
                i += 1
            for rest in range(i, LONGEST):
                table.sites[slot, rest] = NONE


class RoutePool:
    """The routes of the best plans seen."""

    def __init__(self, plan: Plan) -> None:
        self.penalty = PENALTY * unit_cost(plan)
        self.table = Table(
            tags=np.random.default_rng(0).integers(2**55, size=len(plan.data.sites)),
            keys=np.zeros(SLOTS, dtype=np.int64),
            costs=np.zeros(SLOTS),
            types=np.zeros(SLOTS, dtype=np.int64),
            plan_costs=np.full(SLOTS, np.inf),
            sites=np.empty((SLOTS, LONGEST), dtype=np.int32),
        )

    def note(self, plan: Plan) -> None:
        """Remember a plan's routes."""
        cost = plan.running_cost + self.penalty * len(plan.unserved)
        note_routes(plan.data, plan.state, self.table, cost)

    def recombined(self, best: Plan, iterations: int, seconds: float) -> Plan:
        """A plan that serves the same requests as `best` for less, or else `best`.

        The work is in proportion to the search's `iterations`, so a seeded run stays repeatable.
        """
        work, ranks = WORK * iterations, self.table.plan_costs
        slots = ranks.argsort(kind="stable")[: int(work / (PIVOTS * best.data.n))]
        slots = slots[ranks[slots] < np.inf]
        sites, types = self.table.sites[slots], self.table.types[slots]
        model = _relaxation(best, _rows(best, sites, types), self.table.costs[slots])
        tree = BranchAndBound(model, work, time.perf_counter() + seconds)
        chosen = tree.cheaper_than(float(best.state.routes["cost"].sum()))
        plan = with_state(best, empty_state(best.instance, best.data))
        for number, column in enumerate(chosen):
            row = sites[column].astype(np.int64)
            depot, stops = row.item(0) - 2 * plan.data.n, row[row != NONE][1:-1]
            load_route(plan.data, plan.state, number, depot, types.item(column), stops)
        plan.tidy()
        return min(best, plan, key=lambda option: option.cost) if len(chosen) else best


class BranchAndBound:
    """Depth first, within a budget of work. Only the clock could limit HiGHS's own."""

    def __init__(self, model: Any, work: float, deadline: float) -> None:
        self.model = model
        self.work = work
        self.deadline = deadline

    def cheaper_than(self, cost: float) -> Array:
        """The routes of the best plan found below this cost, if there is one."""
        self.cost = cost - 1e-6
        self.chosen = np.zeros(0, dtype=int)
        if self._has_hope():
            # A route whose reduced cost is above the gap is in no better plan.
            reduced = np.array(self.model.getSolution().col_dual)
            is_useless = reduced > self.cost - self.model.getObjectiveValue()
            self.columns = np.flatnonzero(~is_useless)
            self.model.deleteCols(is_useless.sum(), np.flatnonzero(is_useless))
            self._branch()
        return self.chosen

    def _branch(self) -> None:
        """Drive the route with the largest fraction; and then do without it."""
        banned = []
        while self._has_hope():
            shares = np.array(self.model.getSolution().col_value).round(6)
            if not (fractions := shares % 1).any():
                self.cost = self.model.getObjectiveValue() - 1e-6
                self.chosen = self.columns[shares > 0.5]
                break
            banned.append(column := int(fractions.argmax()))
            self.model.changeColBounds(column, 1, 1)
            self._branch()
            self.model.changeColBounds(column, 0, 0)
        for column in banned:
            self.model.changeColBounds(column, 0, 1)

    def _has_hope(self) -> bool:
        """Solve the relaxation, and say whether its bound is below the best cost."""
        model, seconds = self.model, self.deadline - time.perf_counter()
        each = model.getNumCol() + 3 * model.getNumRow()  # the work of a pivot
        if self.work < each or seconds <= 0:
            return False
        model.setOptionValue("simplex_iteration_limit", int(min(self.work / each, 1e9)))
        model.setOptionValue("time_limit", model.getRunTime() + seconds)
        run_highs(model)
        self.work -= each * (model.getInfo().simplex_iteration_count + 10)  # 10 for the call
        is_solved = model.modelStatusToString(model.getModelStatus()) == "Optimal"
        return bool(is_solved and model.getObjectiveValue() < self.cost)


def _relaxation(best: Plan, rows: Array, costs: Array) -> Any:
    """min Σ cᵣ λᵣ over 0 ≤ λ ≤ 1, where the routes that count in each row keep to its limits."""
    import highspy

    lower, upper = _limits(best)
    cells = (np.arange(len(rows))[:, None] * len(lower) + rows)[rows != NONE]
    cells, counts = np.unique(cells, return_counts=True)
    firsts = np.searchsorted(cells, np.arange(len(rows)) * len(lower))
    model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("presolve", "off")
    model.addRows(len(lower), lower, upper, 0, [], [], [])
    # The number of platforms is fixed. Their price is kept out, as it would swamp the tolerances.
    price, zeros = best.data.types["platform"].min(), np.zeros(len(costs))
    entries = len(cells), firsts, cells % len(lower), counts
    model.addCols(len(costs), costs - price, zeros, zeros + 1, *entries)
    model.changeObjectiveOffset(price * len(best.routes))
    return model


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
    by_site = [[NONE] * n, range(n), [n] * data.depots, [NONE] * data.depots]
    row_of = np.concatenate([*by_site, range(n + 1, first_kind), [NONE]]).astype(int)
    # A request that follows a start or a swap takes a module.
    begins_trip = (sites[:, :-1] >= 2 * n) & (sites[:, 1:] < 2 * n) & (sites[:, 1:] != NONE)
    modules = np.where(begins_trip, first_kind + data.sites["kind"][sites[:, 1:]], NONE)
    return np.column_stack([row_of[sites], modules, first_kind + len(best.instance.kinds) + types])
