"""Lower bounds: Lagrange's; and, where pricing does not finish, from arcs and relaxed networks.

Bounds come as a table, by the number of unserved requests and the number of platforms.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mppdp.exact.branch_and_price.master import Master
from mppdp.exact.branch_and_price.network import NONE, Array, Network, Nodes, shortest_paths
from mppdp.problem.parts import TYPE_PRICES, Costs
from mppdp.problem.values import TOLERANCE

# The shares of the requests that keep both stops, in one relaxation after another.
PAIRED_SHARES = 0.75, 0.5, 0.375, 0.25, 0.125, 0


def lagrangian_bounds(master: Master, duals: Array, cheapest: float) -> Array:
    """Lagrange's bound at any duals π, for u unserved requests and k routes:

    unserved · n - π · limits + the u least of the requests' π + k × the least reduced cost
    """
    network = master.network
    unserved = np.cumsum(np.append(0, np.sort(duals[: network.n])))
    routes = cheapest * np.arange(network.most_platforms + 1)
    constant = network.instance.costs.unserved * network.n + master.least_for_auxiliaries(duals)
    return constant - duals @ master.limits + unserved[:, None] + routes


def arc_bounds(network: Network) -> Array:
    """By unserved requests and platforms, a cost that no plan is below: each stop takes an arc."""
    instance = network.instance
    n = network.n
    costs = _lowest_prices(network)
    types = network.types
    km, minutes = (_least_into(network, measure) for measure in ("km", "minutes"))
    possible = km < np.inf
    km = km[possible]
    minutes = minutes[possible]
    kinds = network.kind[:n][possible]
    gains = np.maximum(costs.unserved - costs.per_km * km - costs.per_hour / 60 * minutes, 0)
    fleets = np.arange(network.most_platforms + 1)
    day = max(depot.window[1] - depot.window[0] for depot in instance.depots)
    gained = _with_few_kinds(network, np.bincount(kinds, gains), fleets)
    longest = min(day, max(own.max_duration_min for own in types))
    for needs, limit in ((minutes, longest), (km, max(own.range_km for own in types))):
        if limit < np.inf:
            gained = np.minimum(gained, _knapsack(gains, needs, fleets * (limit + 2 * TOLERANCE)))
    served = np.arange(n, -1, -1)[:, None]
    penalties = costs.unserved * n - np.minimum(gained, costs.unserved * served)
    is_possible = (fleets <= served) & (served <= fleets * possible.sum())
    return np.where(is_possible, min(own.first_trip for own in types) * fleets + penalties, np.inf)


def _lowest_prices(network: Network) -> Costs:
    """Each price as the type has it that pays least."""
    lowest = {name: min(getattr(own.costs, name) for own in network.types) for name in TYPE_PRICES}
    return replace(network.instance.costs, **lowest)


def _least_into(network: Network, measure: str) -> Array:
    """By request, the least of the arcs into its pickup plus the least into its drop-off."""
    least = np.full(len(network.stops), np.inf)
    np.minimum.at(least, network.arcs["head"], network.arcs[measure])
    return least[: network.n] + least[network.n : 2 * network.n]


def _with_few_kinds(network: Network, by_kind: Array, fleets: Array) -> Array:
    """The most that can be gained where each kind beyond one for each platform takes a swap."""
    costs = _lowest_prices(network)
    can_swap = (network.arcs["swap"] != NONE).any()
    swap = costs.module + costs.module_change if can_swap else np.inf
    losses = np.minimum(np.sort(by_kind)[::-1], swap)
    return by_kind.sum() - np.array([losses[platforms:].sum() for platforms in fleets])


def _knapsack(gains: Array, needs: Array, room: Array) -> Array:
    """The most that can be gained in each amount of room, with fractions of requests."""
    order = np.argsort(-gains / (needs + TOLERANCE), kind="stable")
    return np.interp(room, np.cumsum([0, *needs[order]]), np.cumsum([0, *gains[order]]))


def relaxed_networks(network: Network) -> Iterator[Network]:
    """Ever looser relaxations. Those that can be aboard longest are the first to lose a stop.

    Labels multiply with the sets of requests that can be aboard together. A request that has only
    one stop is never aboard.
    """
    n = network.n
    nodes = network.nodes
    aboard = np.minimum(nodes.closes[n : 2 * n] - nodes.opens[:n], nodes.longest_ride)
    rank = aboard.argsort(kind="stable").argsort()
    for share in PAIRED_SHARES:
        yield Network(network.instance, _relaxed(nodes, rank >= share * n, network.is_metric))


def _relaxed(nodes: Nodes, is_single: Array, is_metric: bool) -> Nodes:
    """Some requests keep only the stop with the narrower window, and take no room.

    Along shortest paths, a route that skips stops is feasible and no dearer. So no plan of the
    instance costs less than the best plan on these nodes.
    """
    n = len(is_single)
    like = np.arange(len(nodes.opens))
    width = nodes.closes - nodes.opens
    singles = np.flatnonzero(is_single)
    like[singles] = like[n + singles] = singles + n * (width[n + singles] <= width[singles])
    service = nodes.service[like]
    service[singles] = 0
    km, minutes = (m if is_metric else shortest_paths(m) for m in (nodes.km, nodes.minutes))
    return Nodes(
        opens=nodes.opens[like],
        closes=nodes.closes[like],
        service=service,
        km=km[np.ix_(like, like)],
        minutes=minutes[np.ix_(like, like)],
        quantity=np.where(is_single, 0, nodes.quantity),
        longest_ride=np.where(is_single, np.inf, nodes.longest_ride),
        is_single=is_single,
    )
