"""Recombination: a plan put together from routes of many earlier plans (Rochat & Taillard 1995).

To trade three large platforms for four small ones, annealing must pass through plans that it never
accepts. Set partitioning gets there in one step, if it has seen the routes:

    minimise Σ cost(r) x(r)   so that   Σ x(r) = 1 over the routes that serve each request

and no more platforms and modules are used than there are. We solve its linear relaxation, and dive:
fix a route whose x is large, and solve again. The search then places the few requests left over.
"""

import math
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from mppdp.alns.plan import Plan, made_of, route_of, with_state
from mppdp.engine.arrays import NONE, Array, State, empty_state
from mppdp.engine.workers import run_highs

KEPT, IN_A_DIVE = 3_000, 1_500  # routes, by their reduced costs
FEW, GROWTH = 300, 1.2  # so few routes need no dive: solve exactly when the pool has grown so much
LEFT_OVER = 2  # what leaving a request over costs, as a multiple of its share of the best plan
WHOLE = 1 - 1e-6


class Column(NamedTuple):
    """A route in the linear program."""

    cost: float
    rows: Array
    route: tuple[int, int, Array]


class RoutePool:
    """The cheapest route so far for each set of requests and type of platform."""

    def __init__(self, first: Plan, rng: Generator) -> None:
        self.template = first
        self.prices = first.data.types["platform"] + first.data.types["module"]
        self.rng = rng
        self.columns: dict[tuple[float, int], Column] = {}
        self.solved = 0  # the pool's size when its model was last solved in whole numbers
        self.marks = rng.random(first.data.n)  # their sum tells one set of requests from another
        empty = empty_state(first.instance, first.data)
        self.fleet = np.array([len(empty.routes), *first.data.types["count"], *empty.modules_left])

    def add(self, state: State) -> None:
        """Take note of a plan's routes."""
        data, seen = self.template.data, with_state(self.template, state)
        route_by_request = state.stops["route"][: data.n]
        sums = np.bincount(route_by_request - NONE, self.marks, len(state.routes) + 1)[1:]
        used = np.flatnonzero((sums > 0) & (state.routes["excess"] == 0))
        types = state.routes["type"][used]
        costs = state.routes["running"][used] + self.prices[types]
        keys = zip(sums[used].tolist(), types.tolist(), strict=True)
        for route, key, cost in zip(used.tolist(), keys, costs.tolist(), strict=True):
            if key not in self.columns or cost < WHOLE * self.columns[key].cost:
                requests = np.flatnonzero(route_by_request == route)
                fleet = 0, 1 + key[1], 1 + len(data.types) + data.sites["kind"][requests[0]]
                rows = np.append(requests, data.n + np.array(fleet))
                self.columns[key] = Column(cost, rows, route_of(seen, route))

    def recombined(self, best: Plan, seconds: float) -> Plan:
        """The plan that a dive ends with; or `best`, if the linear programs take too long."""
        self.add(best.state)
        keys, n = list(self.columns), best.data.n
        highs = self._linear_program(best, seconds)
        if not _solve(highs):
            return best
        ranks = np.argsort(highs.getSolution().col_dual[n:], kind="stable")
        self.columns = {keys[k]: self.columns[keys[k]] for k in ranks[:KEPT]}
        highs.deleteCols(len(ranks[IN_A_DIVE:]), n + np.sort(ranks[IN_A_DIVE:]))
        columns = [self.columns[keys[k]] for k in np.sort(ranks[:IN_A_DIVE])]
        if GROWTH * self.solved <= len(columns) <= FEW:
            self.solved = len(columns)
            every = np.arange(n + len(columns))
            highs.changeColsIntegrality(len(every), every, np.ones(len(every), np.uint8))
            highs.changeColsCost(n, every[:n], best.data.unserved)
        while _solve(highs):
            x = np.array(highs.getSolution().col_value[n:])
            fractions = np.where(x < WHOLE, x, 0) * self.rng.uniform(0.6, 1, len(x))
            if fractions.max(initial=0) < 1 - WHOLE:
                return made_of(best, [columns[k].route for k in np.flatnonzero(x > 0.5)])
            highs.changeColBounds(n + fractions.argmax(), 1, 1)
        return best

    def _linear_program(self, best: Plan, seconds: float) -> Any:
        """The first n columns each leave a request over, so that there is always a solution."""
        data, highs = best.data, import_module("highspy").Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_rel_gap", 0)
        highs.setOptionValue("time_limit", seconds)
        least = np.append(np.ones(data.n), np.full(len(self.fleet), -math.inf))
        highs.addRows(len(least), least, np.append(np.ones(data.n), self.fleet), 0, [], [], [])
        sizes = data.sites["quantity"][: data.n]
        sizes = sizes + (sizes.mean() or 1)
        left_over = np.minimum(LEFT_OVER * best.cost * sizes / sizes.sum(), data.unserved)
        costs = np.append(left_over, [column.cost for column in self.columns.values()])
        rows = [*np.arange(data.n)[:, None], *(column.rows for column in self.columns.values())]
        starts = np.cumsum([0, *map(len, rows)])
        entries = starts[-1], starts[:-1], np.concatenate(rows), np.ones(starts[-1])
        highs.addCols(len(costs), costs, np.zeros(len(costs)), np.ones(len(costs)), *entries)
        return highs


def _solve(highs: Any) -> bool:
    run_highs(highs)
    return bool(highs.getModelStatus().name == "kOptimal")
