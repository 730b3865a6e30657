"""Bounds for where pricing does not finish: from the cheapest arcs, and from relaxed networks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mppdp.exact.routes.network import NONE, Network
from mppdp.exact.routes.nodes import Array, relaxed
from mppdp.problem.parts import TYPE_PRICES, Costs
from mppdp.problem.values import TOLERANCE

PAIRED_SHARES = (
    0.75,
    0.5,
    0.375,
    0.25,
    0.125,
    0,
)  # of the requests, that keep both stops in a relaxation


def arc_bounds(network: Network) -> Array:
    """By unserved requests and platforms, a cost that no plan is below: each stop takes an arc."""
    instance, n = network.instance, network.n
    costs, types = _lowest_prices(network), network.types
    km, minutes = (_least_into(network, measure) for measure in ("km", "minutes"))
    possible = km < np.inf
    km, minutes, kinds = km[possible], minutes[possible], network.kind[:n][possible]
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
    costs, can_swap = _lowest_prices(network), (network.arcs["swap"] != NONE).any()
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
    n, nodes = network.n, network.nodes
    aboard = np.minimum(nodes.closes[n : 2 * n] - nodes.opens[:n], nodes.longest_ride)
    rank = aboard.argsort(kind="stable").argsort()
    for share in PAIRED_SHARES:
        yield Network(network.instance, relaxed(nodes, rank >= share * n, network.is_metric))
