"""The master problem: which of the known routes to drive.

    minimise    unserved · n + Σ (cost of route - unserved · its requests) · λ[route]
    subject to  Σ (arcs of the route that a row counts) · λ[route] ≤ the row's limit

Each row counts arcs, so its dual goes into the reduced cost of those arcs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mppdp.exact.routes.labels import Array
from mppdp.exact.routes.network import NONE, Network
from mppdp.exact.solvers.base import BINARY, Model, Var


class Row(NamedTuple):
    """At most `limit` of these arcs are driven. "At least" has both sides negated."""

    name: str
    arcs: Array  # what each arc counts for
    limit: float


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


def as_matrix(rows: Sequence[Row]) -> tuple[Array, Array]:
    """The rows' counts by arc, and their limits."""
    counts = np.array([row.arcs for row in rows], dtype=float)
    return counts, np.array([row.limit for row in rows], dtype=float)


def coefficients(counts: Array, columns: Sequence[Column]) -> Array:
    """What each column counts for in each row."""
    if not columns:
        return np.zeros((len(counts), 0))
    arcs = np.concatenate([column.arcs for column in columns])
    firsts = np.cumsum([0, *(len(column.arcs) for column in columns[:-1])])
    return np.add.reduceat(counts[:, arcs], firsts, axis=1)


def build(model: Model, network: Network, columns: Sequence[Column]) -> list[Var]:
    """Write the master problem in whole numbers, and return its λ."""
    rows = list(rules(network))
    driven = [model.addVar(vtype=BINARY, name=f"route_{i}") for i in range(len(columns))]
    for row, counts in zip(rows, coefficients(as_matrix(rows)[0], columns), strict=True):
        model.addConstr(model.weighted(counts, driven) <= row.limit, row.name)
    cost = model.LinExpr([column.cost for column in columns], driven)
    model.setObjective(cost + network.instance.costs.unserved * network.n)
    return driven
