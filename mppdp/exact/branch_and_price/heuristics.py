"""Primal heuristics: plans from pricing's routes. They prune the tree, and add to no bound."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mppdp.exact.branch_and_price.arrays import BEAM
from mppdp.exact.branch_and_price.branching import TreeNode
from mppdp.exact.branch_and_price.column_generation import ColumnGeneration
from mppdp.exact.branch_and_price.master import Column, Master, integer_master, linking_rows
from mppdp.exact.branch_and_price.network import Network
from mppdp.problem.solution import Route

MOST_TO_COMBINE = 400


def greedy_routes(generation: ColumnGeneration) -> Iterator[Route]:
    """The most profitable route, then the most profitable of the rest, and so on."""
    network = generation.network
    master = Master(network, [row for row in linking_rows(network) if not row.auxiliaries])
    room = master.limits.copy()
    costs = master.reduced_costs(np.zeros(len(master.limits)))
    for _ in range(network.most_platforms):
        reduced_costs = np.where(master.reduced_costs(1.0 * (room < 1)) > costs, np.inf, costs)
        found = [route.arcs for route in generation.pricer.cheapest(reduced_costs, {}, BEAM)]
        used = master.coefficients(found)
        if not len(fitting := np.flatnonzero((used <= room[:, None]).all(axis=0))):
            return
        room -= used[:, fitting[0]]
        yield network.route(found[fitting[0]])


def best_of_known_routes(generation: ColumnGeneration, node: TreeNode, gap: float) -> list[Route]:
    """The best plan among the known routes that the node's duals favour, within the gap."""
    network = generation.network
    known = list(generation.known.values())
    used = Master(network, node.rows).coefficients([column.arcs for column in known])
    reduced_costs = [column.cost for column in known] + node.duals @ used
    columns = [known[i] for i in reduced_costs.argsort(kind="stable")[:MOST_TO_COMBINE]]
    model = generation.solver.blank()
    driven = integer_master(model, network, columns)
    has_solution = model.optimize(generation.clock, gap).has_solution
    return chosen(network, columns, model.values(driven)) if has_solution else []


def chosen(network: Network, columns: Sequence[Column], lambdas: Iterable[float]) -> list[Route]:
    """The routes of a solution in whole numbers."""
    pairs = zip(columns, lambdas, strict=True)
    return [network.route(column.arcs) for column, value in pairs if value > 0.5]
