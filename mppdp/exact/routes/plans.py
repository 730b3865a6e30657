"""Plans from what pricing finds. They let branches close sooner, and add nothing to any bound."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mppdp.exact.routes import master
from mppdp.exact.routes.branch import Branch
from mppdp.exact.routes.labels import QUICK
from mppdp.exact.routes.master import Column, Master
from mppdp.exact.routes.network import Network
from mppdp.exact.routes.relaxation import Relaxation
from mppdp.exact.routes.rules import rules
from mppdp.problem.solution import Route

MOST_TO_COMBINE = 400


def greedy_routes(relaxation: Relaxation) -> Iterator[Route]:
    """The most profitable route, then the most profitable of the rest, and so on."""
    network = relaxation.network
    limits = Master(network, [row for row in rules(network) if not row.extras])
    room, costs = limits.limits.copy(), limits.prices(np.zeros(len(limits.limits)))
    for _ in range(network.most_platforms):
        prices = np.where(limits.prices(1.0 * (room < 1)) > costs, np.inf, costs)
        found = [route.arcs for route in relaxation.pricer.cheapest(prices, {}, QUICK)]
        used = limits.coefficients(found)
        if not len(fitting := np.flatnonzero((used <= room[:, None]).all(axis=0))):
            return
        room -= used[:, fitting[0]]
        yield network.route(found[fitting[0]])


def combined(relaxation: Relaxation, branch: Branch, gap: float) -> list[Route]:
    """The best plan among the known routes that the branch's duals favour, within the gap."""
    network, known = relaxation.network, list(relaxation.known.values())
    used = Master(network, branch.rows).coefficients([column.arcs for column in known])
    prices = [column.cost for column in known] + branch.duals @ used
    columns = [known[i] for i in prices.argsort(kind="stable")[:MOST_TO_COMBINE]]
    model = relaxation.solver.blank()
    driven = master.build(model, network, columns)
    has_solution = model.optimize(relaxation.clock, gap).has_solution
    return chosen(network, columns, model.values(driven)) if has_solution else []


def chosen(network: Network, columns: Sequence[Column], shares: Iterable[float]) -> list[Route]:
    """The routes of a solution in whole numbers."""
    pairs = zip(columns, shares, strict=True)
    return [network.route(column.arcs) for column, share in pairs if share > 0.5]
