"""The optimum of a small day of deliveries, by two dynamic programs that owe the search nothing."""

import numpy as np

from mppdp import Instance


def shortest_tours(km: np.ndarray) -> np.ndarray:
    """From place 0 through each set of the others, which is a bit mask (Held & Karp 1962)."""
    n = len(km) - 1
    bits, paths = 1 << np.arange(n), np.full((1 << n, n), np.inf)
    paths[bits, np.arange(n)] = km[0, 1:]
    for visited in range(1, 1 << n):
        new = np.flatnonzero(visited & bits == 0)
        paths[visited | bits[new], new] = (paths[visited, :, None] + km[1:, 1 + new]).min(axis=0)
    return (paths + km[1:, 0]).min(axis=1)


def cheapest_partition(instance: Instance) -> float:
    """Split the customers into tours, each driven by its cheapest type. Types have no limit."""
    n = len(instance.requests)
    members = np.arange(1 << n)[:, None] >> np.arange(n) & 1
    loads = members @ [request.quantity for request in instance.requests]
    tours, prices = shortest_tours(instance.km), np.full(1 << n, np.inf)
    for own in instance.fleet.types:
        price = own.costs["platform"] + own.costs.get("per_km", 1) * tours
        prices = np.minimum(prices, np.where(loads <= max(own.capacity.values()), price, np.inf))
    best, routes = np.zeros(1 << n), np.flatnonzero(prices < np.inf)
    for served in range(1, 1 << n):
        within = routes[routes & ~served == 0]
        best[served] = (prices[within] + best[served ^ within]).min()
    return float(best[-1])
