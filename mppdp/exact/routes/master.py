"""The master problem: which of the known routes to drive.

    minimise    unserved · n + Σ (cost of route - unserved · its requests) · λ[route]
    subject to  Σ (what the route counts for in a row) · λ[route] ≤ the row's limit

There is a row for each request, then rows that count arcs, and then the cuts. The duals of all
but the cuts go into the reduced costs of arcs. Opening and rebalancing add a few extra variables.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mppdp.exact.routes.cuts import Cut
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.nodes import Array
from mppdp.exact.routes.rules import Row, departures, extras, rules
from mppdp.exact.solvers.base import BINARY, Model, Var


class Column(NamedTuple):
    """A route, and its coefficient in the objective."""

    arcs: tuple[int, ...]
    cost: float


class Master:
    """One set of rows."""

    def __init__(self, network: Network, rows: Sequence[Row], cuts: Sequence[Cut] = ()) -> None:
        self.network = network
        self.cuts = np.array(cuts, dtype=int).reshape(-1, 3)
        self.heads = np.minimum(network.arcs["head"], network.n)  # n for all but pickups
        shape = len(rows), len(network.arcs)
        self.counts = np.array([row.arcs for row in rows], dtype=float).reshape(shape)
        self.limits = np.array([1.0] * network.n + [row.limit for row in rows] + [1] * len(cuts))
        self.extras = extras(network)
        self.extra_costs = np.array([extra.cost for extra in self.extras], dtype=float)
        self.extra_counts = np.zeros((len(self.limits), len(self.extras)))
        for i, row in enumerate(rows, start=network.n):
            self.extra_counts[i] = [row.extras.get(extra.name, 0) for extra in self.extras]

    def coefficients(self, routes: Sequence[Sequence[int]]) -> Array:
        """What each route, given by its arcs, counts for in each row."""
        if not routes:
            return np.zeros((len(self.limits), 0))
        lengths = [len(arcs) for arcs in routes]
        arcs = np.fromiter(chain(*routes), dtype=int)
        served = np.zeros((self.network.n + 1, len(routes)))
        served[self.heads[arcs], np.repeat(range(len(routes)), lengths)] = 1
        counted = np.add.reduceat(self.counts[:, arcs], np.cumsum([0, *lengths[:-1]]), axis=1)
        return np.vstack([served[:-1], counted, served[self.cuts].sum(axis=1) >= 2])

    def prices(self, duals: Array) -> Array:
        """Each arc's cost with its duals, less the penalty that it saves."""
        n = self.network.n
        of_pickups = np.append(duals[:n] - self.network.instance.costs.unserved, 0)
        of_rows = duals[n : n + len(self.counts)] @ self.counts
        return self.network.arcs["cost"] + of_pickups[self.heads] + of_rows

    def least_for_extras(self, duals: Array) -> float:
        """The least that the extra variables add to Lagrange's bound."""
        reduced = np.minimum(self.extra_costs + duals @ self.extra_counts, 0)
        return float(reduced @ [extra.most for extra in self.extras])


def build(model: Model, network: Network, columns: Sequence[Column]) -> list[Var]:
    """Write the master problem in whole numbers, and return its λ."""
    rows, platforms = list(rules(network)), network.instance.fleet.platforms
    if platforms is not None:
        rows.insert(0, Row("platforms", departures(network, network.arcs), platforms))
    master = Master(network, rows)
    names = [*(f"served_once_{r}" for r in range(network.n)), *(row.name for row in rows)]
    driven = [model.addVar(vtype=BINARY, name=f"route_{i}") for i in range(len(columns))]
    others = [
        model.addVar(ub=e.most, vtype=BINARY if e.most == 1 else "C", name=e.name)
        for e in master.extras
    ]
    counts = np.hstack([master.coefficients([c.arcs for c in columns]), master.extra_counts])
    for name, row, limit in zip(names, counts, master.limits.tolist(), strict=True):
        model.addConstr(model.weighted(row, driven + others) <= limit, name)
    cost = model.LinExpr(
        [column.cost for column in columns] + master.extra_costs.tolist(), driven + others
    )
    model.setObjective(cost + network.instance.costs.unserved * network.n)
    return driven
