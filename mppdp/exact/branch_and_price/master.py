"""The master problem: which of the known routes to drive.

    minimise    unserved · n + Σ (cost of route - unserved · its requests) · λ[route]
    subject to  Σ (what the route counts for in a row) · λ[route] ≤ the row's limit

There is a row for each request, then rows that count arcs, and then the cuts. The duals of all
but the cuts go into the reduced costs of arcs.

Beside the routes there is an auxiliary variable y[s] for opening each service depot s, and m[store]
for the modules to move from each place at night:

    swaps at s ≤ max_visits · y[s]        trips that end in a store - trips that begin there ≤ m
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from mppdp.exact.branch_and_price.cuts import Cut, cut_coefficients
from mppdp.exact.branch_and_price.network import Array, Network
from mppdp.exact.branch_and_price.stabilisation import Boxstep
from mppdp.exact.clock import Clock
from mppdp.exact.solvers.base import BINARY, Model, Var
from mppdp.problem.rules import has_site_choice, module_places

# The columns that are kept. So many fit Gurobi's restricted licence.
FEWEST_COLUMNS = 500
MOST_COLUMNS = 1_000
ZERO = 1e-6


class Column(NamedTuple):
    """A route, and its coefficient in the objective."""

    arcs: tuple[int, ...]
    cost: float


class Row(NamedTuple):
    """At most `limit` of these arcs are driven. "At least" has both sides negated."""

    name: str
    arcs: Array  # what each arc counts for
    limit: float
    auxiliaries: Mapping[str, float] = {}  # and each auxiliary variable, by its name


class Auxiliary(NamedTuple):
    """A variable beside the routes."""

    name: str
    cost: float
    most: int


class Master:
    """The rows of the master problem, for any columns."""

    def __init__(self, network: Network, rows: Sequence[Row], cuts: Sequence[Cut] = ()) -> None:
        self.network = network
        self.cuts = cuts
        self.heads = np.minimum(network.arcs["head"], network.n)  # n for all but pickups
        shape = len(rows), len(network.arcs)
        self.counts = np.array([row.arcs for row in rows], dtype=float).reshape(shape)
        self.limits = np.array([1.0] * network.n + [row.limit for row in rows] + [1] * len(cuts))
        self.auxiliaries = auxiliaries(network)
        self.auxiliary_costs = np.array([a.cost for a in self.auxiliaries], dtype=float)
        self.auxiliary_counts = np.zeros((len(self.limits), len(self.auxiliaries)))
        for i, row in enumerate(rows, start=network.n):
            self.auxiliary_counts[i] = [row.auxiliaries.get(a.name, 0) for a in self.auxiliaries]

    def coefficients(self, routes: Sequence[Sequence[int]]) -> Array:
        """What each route, given by its arcs, counts for in each row."""
        if not routes:
            return np.zeros((len(self.limits), 0))
        lengths = [len(arcs) for arcs in routes]
        arcs = np.fromiter(chain(*routes), dtype=int)
        served = np.zeros((self.network.n + 1, len(routes)))
        served[self.heads[arcs], np.repeat(range(len(routes)), lengths)] = 1
        counted = np.add.reduceat(self.counts[:, arcs], np.cumsum([0, *lengths[:-1]]), axis=1)
        return np.vstack([served[:-1], counted, cut_coefficients(self.cuts, served)])

    def reduced_costs(self, duals: Array) -> Array:
        """Each arc's cost with its duals, less the penalty that it saves."""
        n = self.network.n
        of_pickups = np.append(duals[:n] - self.network.instance.costs.unserved, 0)
        of_rows = duals[n : n + len(self.counts)] @ self.counts
        return self.network.arcs["cost"] + of_pickups[self.heads] + of_rows

    def least_for_auxiliaries(self, duals: Array) -> float:
        """The least that the auxiliary variables add to Lagrange's bound."""
        reduced = np.minimum(self.auxiliary_costs + duals @ self.auxiliary_counts, 0)
        return float(reduced @ [auxiliary.most for auxiliary in self.auxiliaries])


class Ranges(NamedTuple):
    """How many unserved requests and how many platforms a plan may have."""

    unserved: slice
    platforms: slice


class Duals(NamedTuple):
    """The dual solution of the restricted master problem."""

    rows: Array
    fleet: float  # on each route
    binding: Array  # by radius of the boxstep method: whether the dual would go beyond it


class LpSolution(NamedTuple):
    """The solution of the restricted master problem."""

    lambdas: Array  # by column
    unserved: float
    auxiliaries: Array
    duals: Duals


class RestrictedMaster:
    """The linear program over the columns at hand, with stabilised duals."""

    def __init__(self, master: Master, columns: list[Column], solver: Model, clock: Clock) -> None:
        self.master = master
        self.columns = columns
        self.solver = solver
        self.clock = clock
        self.coefficients = master.coefficients([column.arcs for column in columns])
        self.basis: Array = None
        self.size = 0, 0  # the most variables and constraints so far

    def solve(self, boxstep: Boxstep, ranges: Ranges) -> LpSolution:
        """Each row's lowest dual is moved into the costs, and it may be broken at its highest.

        The variables are those slacks, whether each request is unserved, the auxiliaries, and λ.
        The rows are the master's, and then the four of `_range_rows`.
        """
        master = self.master
        n = master.network.n
        rows = len(master.limits)
        boxed = rows - len(master.cuts)
        lowest_duals, slack_costs = boxstep.sides()
        costs = np.concatenate(
            [np.zeros(n), master.auxiliary_costs, [c.cost for c in self.columns]]
        )
        counts = np.hstack([np.eye(rows, n), master.auxiliary_counts, self.coefficients])
        range_counts, range_limits = self._range_rows(ranges)
        slack_counts = -np.eye(rows + len(range_limits))[:, [*range(boxed), rows]]
        matrix = np.hstack([slack_counts, np.vstack([counts, range_counts])])
        self.size = max(self.size, matrix.shape[::-1])

        values, signed_duals, self.basis = self.solver.solve_lp(
            np.append(slack_costs, costs + lowest_duals @ counts),
            matrix,
            np.append(master.limits, range_limits),
            self.clock,
            self.basis,
        )

        slacks, values = np.split(values, [boxed + 1])
        unserved, auxiliaries, lambdas = np.split(values, [n, n + len(master.auxiliaries)])
        has_room = (master.limits - counts @ values > ZERO)[:boxed]
        would_fall = has_room & (lowest_duals[:boxed] > boxstep.lowest)
        above_lowest = np.maximum(-signed_duals, 0)
        duals = Duals(
            rows=lowest_duals + above_lowest[:rows],
            fleet=float(above_lowest[rows + 1] - above_lowest[rows]),
            binding=(slacks > ZERO) | np.append(would_fall, False),
        )
        return LpSolution(lambdas, unserved.sum(), auxiliaries, duals)

    def _range_rows(self, ranges: Ranges) -> tuple[Array, list[int]]:
        """The fewest and the most platforms, then the same for unserved requests: with limits."""
        sizes = self.master.network.n, len(self.master.auxiliaries), len(self.columns)
        is_unserved, _, is_route = np.repeat(np.eye(3), sizes, axis=1)
        unserved, platforms = ranges
        counts = np.array([-is_route, is_route, -is_unserved, is_unserved])
        return counts, [-platforms.start, platforms.stop - 1, -unserved.start, unserved.stop - 1]

    def add_columns(self, new: list[Column], duals: Duals) -> None:
        """Take new columns in, in place of those with the highest reduced cost."""
        room = min(max(FEWEST_COLUMNS, 4 * len(self.coefficients)), MOST_COLUMNS) - len(new)
        others, is_basic = np.split(self.basis, [len(self.basis) - len(self.columns)])
        reduced_costs = [column.cost for column in self.columns] + duals.rows @ self.coefficients
        kept = np.sort(np.where(is_basic, -np.inf, reduced_costs).argsort(kind="stable")[:room])
        added = self.master.coefficients([column.arcs for column in new])
        self.columns = [self.columns[i] for i in kept] + new
        self.coefficients = np.hstack([self.coefficients[:, kept], added])
        self.basis = np.concatenate([others, is_basic[kept], np.zeros(len(new), dtype=bool)])


def integer_master(model: Model, network: Network, columns: Sequence[Column]) -> list[Var]:
    """Write the master problem in whole numbers, and return its λ."""
    rows = list(linking_rows(network))
    platforms = network.instance.fleet.platforms
    if platforms is not None:
        rows.insert(0, Row("platforms", network.departures(network.arcs), platforms))
    master = Master(network, rows)
    names = [*(f"served_once_{r}" for r in range(network.n)), *(row.name for row in rows)]
    driven = [model.addVar(vtype=BINARY, name=f"route_{i}") for i in range(len(columns))]
    others = [
        model.addVar(ub=e.most, vtype=BINARY if e.most == 1 else "C", name=e.name)
        for e in master.auxiliaries
    ]
    counts = np.hstack([master.coefficients([c.arcs for c in columns]), master.auxiliary_counts])
    for name, row, limit in zip(names, counts, master.limits.tolist(), strict=True):
        model.addConstr(model.weighted(row, driven + others) <= limit, name)
    cost = model.LinExpr(
        [column.cost for column in columns] + master.auxiliary_costs.tolist(), driven + others
    )
    model.setObjective(cost + network.instance.costs.unserved * network.n)
    return driven


def auxiliaries(network: Network) -> list[Auxiliary]:
    """Each y and each m that the instance has a use for."""
    instance = network.instance
    sites = enumerate(instance.service_depots if has_site_choice(instance) else ())
    stores = _stores(network) if instance.costs.rebalance else ()
    return [
        *(Auxiliary(f"open_{s}", site.opening_cost, 1) for s, site in sites),
        *(Auxiliary(f"moved_{name}", instance.costs.rebalance, network.n) for name, _, _ in stores),
    ]


def linking_rows(network: Network) -> Iterator[Row]:
    """The rows that tie routes together, beside those on requests and on all platforms."""
    yield from _site_rows(network)
    yield from _module_rows(network)
    for type, own in enumerate(network.types):
        if own.count < network.n:
            yield Row(f"type_count_{type}", network.routes_of(network.arcs, type), own.count)


def _site_rows(network: Network) -> Iterator[Row]:
    instance = network.instance
    no_arc = np.zeros(len(network.arcs), dtype=bool)
    for s, site in enumerate(instance.service_depots):
        name = f"max_visits_{s}"
        swaps = network.arcs["swap"] == s
        if has_site_choice(instance):
            yield Row(name, swaps, 0, {f"open_{s}": -min(site.max_visits, network.n)})
            yield Row(f"open_once_{s}", no_arc, 1, {f"open_{s}": 1})
        else:
            yield Row(name, swaps, site.max_visits)
    if (most := instance.fleet.max_service_depots) is not None and instance.service_depots:
        each = {f"open_{s}": 1 for s in range(len(instance.service_depots))}
        yield Row("max_service_depots", no_arc, most, each)


def _module_rows(network: Network) -> Iterator[Row]:
    instance = network.instance
    modules = instance.fleet.modules or {}
    stock = instance.fleet.stock or {}
    for k, kind in enumerate(instance.kinds):
        if kind in modules:
            yield Row(f"module_stock_{k}", network.trips_of(network.arcs, k), modules[kind])
    for name, place, kind in _stores(network) if stock or instance.costs.rebalance else ():
        begin, end = (_trips_at(network, place, kind, own) for own in ("head", "tail"))
        if kind in stock.get(place, {}):
            yield Row(f"stock_{name}", begin, stock[place][kind])
        if instance.costs.rebalance:
            yield Row(f"surplus_{name}", 1 * end - begin, 0, {f"moved_{name}": -1})


def _stores(network: Network) -> Iterator[tuple[str, str, str]]:
    """A name for each place and kind of module, with the two."""
    instance = network.instance
    places = module_places(instance)
    for (i, place), (k, kind) in product(enumerate(places), enumerate(instance.kinds)):
        yield f"{i}_{k}", place, kind


def _trips_at(network: Network, place: str, kind: str, own: str) -> Array:
    """The arcs on which a trip begins at a place, if its `own` end is the head; or else ends."""
    instance = network.instance
    arcs = network.arcs
    depots = np.flatnonzero([depot.location == place for depot in instance.depots * 2])
    sites = np.flatnonzero([site.location == place for site in instance.service_depots])
    other = arcs["tail" if own == "head" else "head"]
    is_there = np.isin(other, 2 * network.n + depots) | np.isin(arcs["swap"], sites)
    return is_there & np.isin(arcs[own], np.flatnonzero(network.kind == instance.kinds.index(kind)))
