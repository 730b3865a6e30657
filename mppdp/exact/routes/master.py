"""The master problem: which of the known routes to drive.

    minimise    unserved · n + Σ (cost of route - unserved · its requests) · λ[route]
    subject to  Σ (arcs of the route that a row counts) · λ[route] ≤ or ≥ the row's limit

Each row counts arcs, so its shadow price becomes a price on those arcs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mppdp.exact.routes.labels import Array
from mppdp.exact.routes.network import NONE, Network
from mppdp.exact.solvers.base import BINARY, Model, Var


class Row(NamedTuple):
    """At most `limit` of these arcs are driven; or, with `sign` -1, at least."""

    name: str
    arcs: Array  # 1 for each arc that counts
    limit: float
    sign: int = 1


class Column(NamedTuple):
    """A route, and its coefficient in the objective."""

    arcs: tuple[int, ...]
    cost: float


def rules(network: Network) -> Iterator[Row]:
    """The rules that tie routes together. All others hold within each route."""
    instance, arcs, fleet = network.instance, network.arcs, network.instance.fleet
    for r in range(network.n):
        yield Row(f"served_once_{r}", arcs["head"] == r, 1)
    if fleet.platforms is not None:
        yield Row("platforms", departures(network), fleet.platforms)
    for s, depot in enumerate(instance.service_depots):
        yield Row(f"max_visits_{s}", arcs["swap"] == s, depot.max_visits)
    for k, kind in enumerate(instance.kinds):
        if kind in (fleet.modules or {}):
            yield Row(f"module_stock_{k}", trips_of(network, k), (fleet.modules or {})[kind])


def departures(network: Network) -> Array:
    """The arcs that begin a route."""
    return network.arcs["tail"] >= 2 * network.n


def trips_of(network: Network, kind: int) -> Array:
    """The arcs that begin a trip of one kind."""
    pickups = [r for r in range(network.n) if network.kind[r] == kind]
    begins = departures(network) | (network.arcs["swap"] != NONE)
    return begins & np.isin(network.arcs["head"], pickups)


def arc_costs(network: Network) -> Array:
    """Each arc's cost, less the penalty that it saves."""
    saved = network.instance.costs.unserved * (network.arcs["head"] < network.n)
    return network.arcs["cost"] - saved


def coefficients(rows: Sequence[Row], columns: Sequence[Column]) -> Array:
    """How many of each column's arcs each row counts."""
    if not columns:
        return np.zeros((len(rows), 0))
    arcs = np.concatenate([column.arcs for column in columns])
    firsts = np.cumsum([0, *(len(column.arcs) for column in columns[:-1])])
    return np.add.reduceat(np.array([row.arcs for row in rows])[:, arcs], firsts, 1, dtype=float)


def build(
    model: Model,
    network: Network,
    rows: Sequence[Row],
    columns: Sequence[Column],
    penalty: float | None = None,
) -> tuple[list[Var], list[Var]]:
    """Write the master problem, and return its route variables and its constraints.

    With a `penalty` it is the linear relaxation, in which a row of "at least" may fall short at
    that price: the routes that would meet it may not be known yet.
    """
    vtype = BINARY if penalty is None else "C"
    driven = [model.addVar(vtype=vtype, name=f"route_{i}") for i in range(len(columns))]
    cost, constraints = model.LinExpr([column.cost for column in columns], driven), []
    for row, counts in zip(rows, coefficients(rows, columns), strict=True):
        used = counts.nonzero()[0]
        total = model.LinExpr(
            (row.sign * counts[used]).tolist(), [driven[i] for i in used.tolist()]
        )
        if row.sign < 0 or not len(used):  # some solvers refuse a row with nothing in it
            short = model.addVar(ub=0 if penalty is None else None, name=f"short_of_{row.name}")
            total, cost = total - short, cost + (penalty or 0) * short
        constraints.append(model.addConstr(total <= row.sign * row.limit, row.name))
    model.setObjective(cost + network.instance.costs.unserved * network.n)
    return driven, constraints
